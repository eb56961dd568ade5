package state

import (
	"time"

	"github.com/gatehouse-iam/gatehouse/internal/fault"
)

// An authority is the guards, in an operator's own tenant, on what makes them one.
type authority struct {
	Tenant string  `json:"tenant"`
	Guards []guard `json:"guards"`
}

// OnAuthorityOf makes the command an operator's, which depends on the guards of another in that one's tenant.
func (c *Command) OnAuthorityOf(proof *Command) { c.Operator = &authority{proof.Tenant, proof.Guards} }

// run returns the tenant as the command leaves it, which is nil if it is
// dropped, or a refusal. An error means that the command cannot be understood.
func (c *Command) run(s *State, revision uint64) (next *Tenant, refusal *fault.Error, err error) {
	if by := c.Operator; by != nil {
		home := s.Tenant(by.Tenant)
		if home == nil {
			return nil, UnknownTenant(by.Tenant), nil
		}
		if refusal, err := check(by.Guards, home); refusal != nil || err != nil {
			return nil, refusal, err
		}
	}
	t, refusal := c.target(s)
	if refusal != nil {
		return nil, refusal, nil
	}
	if refusal, err := c.Check(t); refusal != nil || err != nil || c.Drop {
		return nil, refusal, err
	}
	if next, refusal, err = c.change(t, revision); refusal != nil || err != nil {
		return nil, refusal, err
	}
	if c.Create {
		next.Incarnation, next.CreatedAt, next.Version = c.Incarnation, c.Time, revision
	}
	if c.Terms != nil {
		if refusal := s.checkHosts(c.Tenant, c.Terms.Hosts); refusal != nil {
			return nil, refusal, nil
		}
		next.Terms, next.Version = *c.Terms, revision
		if !next.isMeasured() {
			next.Held = holdings{}
		} else if !t.isMeasured() {
			next.Held = next.measure()
		}
	}
	return next, nil, nil
}

// target returns the tenant that the command was built for.
func (c *Command) target(s *State) (*Tenant, *fault.Error) {
	switch t := s.Tenant(c.Tenant); {
	case c.Create && t != nil && c.Operator != nil:
		return nil, fault.New(fault.Conflict, "the tenant %q was made meanwhile", c.Tenant).WithHint("try again")
	case c.Create && t != nil:
		return nil, fault.New(fault.Exists, "the tenant %q exists already", c.Tenant)
	case c.Create:
		return NewTenant(c.Tenant), nil
	case t == nil || t.Incarnation != c.Incarnation:
		return nil, UnknownTenant(c.Tenant)
	case c.TermsVersion != 0 && c.TermsVersion != t.Version:
		return nil, fault.New(fault.Conflict, "the tenant %q changed meanwhile", c.Tenant).WithHint("try again")
	case c.Operator != nil || c.Upkeep:
		return t, nil
	default:
		return t, t.CheckActive()
	}
}

func (c *Command) change(t *Tenant, revision uint64) (next *Tenant, refusal *fault.Error, err error) {
	tx := t.Begin(revision, time.Unix(c.Time, 0))
	tx.lasting = true
	var common pool
	for _, op := range c.Ops {
		if refusal, err := op.run(tx, &common); refusal != nil || err != nil {
			return nil, refusal, err
		}
	}
	if refusal := tx.admitSessions(); refusal != nil {
		return nil, refusal, nil
	}
	next, problems := tx.Commit()
	if len(problems) > 0 {
		return nil, problems[0].Err, nil
	}
	c.touched = tx.touched
	return next, tx.account(c.Bounded), nil
}
