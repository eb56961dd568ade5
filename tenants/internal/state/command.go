package state

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/gatehouse-iam/gatehouse/internal/fault"
	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

// commandFormat is a command's first byte.
//
// A node replays old commands when it restarts, and they must do what they did
// then. So a new or stricter rule belongs in the plan that makes a command;
// changing what a command does takes a new format.
const commandFormat = 1

// A Command is one atomic change to one tenant. Whatever is not deterministic
// (the time, ids, salts, hashes, sealing) has been done by the time it is made.
type Command struct {
	Tenant string  `json:"tenant"`
	Time   int64   `json:"time"` // Unix seconds
	Create bool    `json:"create,omitempty"`
	Guards []guard `json:"guards,omitempty"`
	Ops    []op    `json:"ops,omitempty"`

	// By is absent from a sign-in, and from the node's own upkeep.
	By *Author `json:"by,omitempty"`

	// Incarnation must be the tenant's, so that a later one of its name refuses the command.
	Incarnation uint64 `json:"incarnation,omitempty"`
	// Bounded holds a caller's change to the quotas on objects and bytes. What
	// a sign-in or the node itself writes is bounded by the number of users.
	Bounded bool `json:"bounded,omitempty"`
	// Upkeep is the node's own work, which goes on while a tenant is suspended.
	Upkeep bool `json:"upkeep,omitempty"`

	// The rest is for operators.
	Operator     *authority   `json:"operator,omitempty"`
	TermsVersion uint64       `json:"terms_version,omitempty"` // that the tenant must still have
	Terms        *model.Terms `json:"terms,omitempty"`
	Drop         bool         `json:"drop,omitempty"`
	Deed         *Deed        `json:"deed,omitempty"`

	touched []Key // once it has run
}

type storedKey struct {
	_             struct{} `cbor:",toarray"`
	Kind, App, ID string
}

func (k Key) stored() storedKey { return storedKey{Kind: k.Kind.Name, App: k.App, ID: k.ID} }

func (k storedKey) key() (Key, error) {
	kind := kindNamed(k.Kind)
	if kind == nil {
		return Key{}, fmt.Errorf("unknown kind of object %q", k.Kind)
	}
	return Key{kind, k.App, k.ID}, nil
}

// A guard refuses the command unless an object is as its maker saw it.
type guard struct {
	_       struct{} `cbor:",toarray"`
	Key     storedKey
	Version uint64 // 0 if it must be absent
}

const anyVersion = math.MaxUint64

type action uint8

const (
	put action = iota + 1
	remove
	endSessions
	mark
	book
)

type op struct {
	Action action          `json:"do"`
	Key    storedKey       `json:"key"`
	Object cbor.RawMessage `json:"object,omitempty"`
	// With IfVersion, the op alone is skipped if the object has changed.
	IfVersion uint64 `json:"if,omitempty"`
}

// NewCommand returns an empty command.
func NewCommand(tenant string, now time.Time) *Command {
	return &Command{Tenant: tenant, Time: now.Unix()}
}

// Pin makes the command depend on an object being just as it is in t, or absent if it is absent.
func (c *Command) Pin(t *Tenant, key Key) {
	c.Guards = append(c.Guards, guard{Key: key.stored(), Version: t.Get(key).Version})
}

// Need makes the command depend on an object existing.
func (c *Command) Need(key Key) {
	c.Guards = append(c.Guards, guard{Key: key.stored(), Version: anyVersion})
}

// Put stores an object.
func (c *Command) Put(key Key, o model.Object) { c.PutIf(key, o, 0) }

// PutIf replaces an object, unless it has gone or is no longer of the given version.
func (c *Command) PutIf(key Key, o model.Object, version uint64) {
	c.Ops = append(c.Ops, op{Action: put, Key: key.stored(), Object: encode(o), IfVersion: version})
}

// Delete removes an object.
func (c *Command) Delete(key Key) { c.DeleteIf(key, 0) }

// DeleteIf removes an object, unless it is no longer of the given version.
func (c *Command) DeleteIf(key Key, version uint64) {
	c.Ops = append(c.Ops, op{Action: remove, Key: key.stored(), IfVersion: version})
}

// EndSessions deletes all of a user's sessions.
func (c *Command) EndSessions(user Key) {
	c.Ops = append(c.Ops, op{Action: endSessions, Key: user.stored()})
}

// Encode returns the command as the log holds it.
func (c *Command) Encode() []byte { return append([]byte{commandFormat}, encode(c)...) }

func decodeCommand(data []byte) (*Command, error) {
	if len(data) == 0 {
		return nil, errors.New("it is empty")
	}
	if data[0] != commandFormat {
		return nil, fmt.Errorf("its format is %d, and this version of Gatehouse knows only %d", data[0], commandFormat)
	}
	c := new(Command)
	return c, decoding.Unmarshal(data[1:], c)
}

// Check returns a fault.Conflict if t is no longer as the command's guards expect.
func (c *Command) Check(t *Tenant) (refusal *fault.Error, err error) { return check(c.Guards, t) }

func check(guards []guard, t *Tenant) (refusal *fault.Error, err error) {
	for _, g := range guards {
		key, err := g.Key.key()
		if err != nil {
			return nil, err
		}
		if version := t.Get(key).Version; version != g.Version && (g.Version != anyVersion || version == 0) {
			return fault.New(fault.Conflict, "a %s that this request depends on changed meanwhile", key.Kind.Name).WithHint("try again"), nil
		}
	}
	return nil, nil
}

func (op op) run(tx *Tx, common *pool) (refusal *fault.Error, err error) {
	key, err := op.Key.key()
	if err != nil || op.IfVersion != 0 && tx.Get(key).Version != op.IfVersion {
		return nil, err
	}
	switch op.Action {
	case put:
		o := key.Kind.New()
		if err := decoding.Unmarshal(op.Object, o); err != nil {
			return nil, err
		}
		if key = common.adopt(tx.table(model.Users, ""), key, o); op.IfVersion != 0 {
			tx.Replace(key, o)
		} else if refused := tx.Put(key, o); refused != nil {
			refusal = fault.From(refused)
		}
	case remove:
		tx.Delete(key)
	case endSessions:
		tx.EndSessions(key.ID)
	case mark:
		err = tx.mark(key, op.Object)
	case book:
		err = tx.book(key, op.Object)
	default:
		err = fmt.Errorf("unknown action %d", op.Action)
	}
	return refusal, err
}
