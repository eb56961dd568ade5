// Package state is what the cluster replicates: every tenant's objects, the
// indexes compiled from them, and the commands that change them.
//
// A State is immutable. A command makes a new one that shares all that it did
// not touch, so readers take no lock and a snapshot is a pointer.
package state

import (
	"iter"
	"slices"
	"strings"

	"github.com/tidwall/btree"

	"github.com/gatehouse-iam/gatehouse/authz"
	"github.com/gatehouse-iam/gatehouse/internal/cowmap"
	"github.com/gatehouse-iam/gatehouse/internal/fold"
	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

// A State is all tenants at one revision. The zero State has none.
type State struct {
	Revision uint64

	trail   trail
	tenants cowmap.Map[string, *Tenant]
	names   btree.Map[string, struct{}] // for their order
	hosts   cowmap.Map[string, string]  // the tenant that owns each
}

// Tenant returns the tenant with this name, or nil.
func (s *State) Tenant(name string) *Tenant { return s.tenants.Get(name) }

// Tenants yields every tenant, by name.
func (s *State) Tenants(yield func(*Tenant) bool) { s.After("")(yield) }

// After yields the tenants whose names come after the given one, in order.
func (s *State) After(after string) iter.Seq[*Tenant] {
	return func(yield func(*Tenant) bool) {
		s.names.Ascend(after, func(name string, _ struct{}) bool { return name == after || yield(s.Tenant(name)) })
	}
}

// A Tenant is one tenant at one revision.
type Tenant struct {
	Name      string
	Directory *authz.Directory
	Lease

	engines cowmap.Map[string, *authz.Engine]
	byPlace cowmap.Map[place, *table]
	tables  btree.Map[string, *table] // the same, in order
	lookups lookups
}

// NewTenant returns a tenant that holds nothing.
func NewTenant(name string) *Tenant { return &Tenant{Name: name, Directory: &authz.Directory{}} }

// table returns nil if there are no such objects.
func (t *Tenant) table(kind *model.Kind, app string) *table { return t.byPlace.Get(place{kind, app}) }

func (t *Tenant) setTable(edit *cowmap.Edit, table *table) {
	t.byPlace.Set(edit, table.place, table)
	t.tables.Set(tableName(table.kind, table.app), table)
}

func (t *Tenant) dropTable(edit *cowmap.Edit, table *table) {
	t.byPlace.Delete(edit, table.place)
	t.tables.Delete(tableName(table.kind, table.app))
}

// tableName sorts the tenant's own tables first, and each scope's in the order
// of kinds, in which an object needs only those before it.
func tableName(kind *model.Kind, app string) string {
	return app + "\x00" + string(rune(rankOf(kind)))
}

// fork returns a tree that can be changed without changing the given one. Copy
// writes to its receiver, so the receiver must be a copy that no reader sees.
func fork[V any](tree btree.Map[string, V]) btree.Map[string, V] { return *tree.Copy() }

// A Record is a stored object, and the revision that last wrote it.
type Record struct {
	Object  model.Object
	Version uint64
}

// A Key names an object within a tenant.
type Key struct {
	Kind    *model.Kind
	App, ID string
}

// KeyOf returns an entry's key.
func KeyOf(e model.Entry) Key { return Key{e.Kind, e.App, e.Kind.ID(e.Object.Info())} }

// Named returns the key of the object with this name, or with this path for a kind that is named by path.
func Named(kind *model.Kind, app, name string) Key {
	if kind.Naming == model.ByPath {
		return Key{kind, app, "/" + strings.TrimPrefix(name, "/")}
	}
	return Key{kind, app, kind.ID(&authz.Meta{Name: name})}
}

// Get returns the record under key. Its Object is nil if there is none, and need not be the same pointer each time.
func (t *Tenant) Get(key Key) Record { return t.row(key).record(key.ID, nil) }

func (t *Tenant) row(key Key) (r row) {
	if table := t.table(key.Kind, key.App); table != nil {
		r, _ = table.rows.Get(key.ID)
	}
	return r
}

// Stored returns the record under key, with its place.
func (t *Tenant) Stored(key Key) model.Stored {
	r, app := t.Get(key), Find[*authz.Application](t, Key{model.Applications, "", key.App})
	return model.Stored{Entry: model.Entry{Kind: key.Kind, App: key.App, Object: r.Object}, Version: r.Version, Application: app}
}

// Find returns the object under key, or nil.
func Find[T model.Object](t *Tenant, key Key) T {
	o, _ := t.Get(key).Object.(T)
	return o
}

// Count returns how many objects there are of one kind and application.
func (t *Tenant) Count(kind *model.Kind, app string) int {
	if table := t.table(kind, app); table != nil {
		return table.rows.Len()
	}
	return 0
}

// List yields the records of one kind and application whose ids start with prefix, in order.
func (t *Tenant) List(kind *model.Kind, app, prefix string) iter.Seq2[Key, Record] {
	return func(yield func(Key, Record) bool) {
		if table := t.table(kind, app); table != nil {
			table.from(prefix, func(id string, r Record) bool {
				return strings.HasPrefix(id, prefix) && yield(Key{kind, app, id}, r)
			})
		}
	}
}

// After yields the records of one kind and application whose ids come after the given one, in order.
func (t *Tenant) After(kind *model.Kind, app, after string) iter.Seq2[Key, Record] {
	return func(yield func(Key, Record) bool) {
		if table := t.table(kind, app); table != nil {
			table.from(after, func(id string, r Record) bool { return id == after || yield(Key{kind, app, id}, r) })
		}
	}
}

// Search is After for the objects that have some text in their names, in any case.
func (t *Tenant) Search(kind *model.Kind, app, after, text string) iter.Seq2[Key, Record] {
	text = fold.Key(text)
	return func(yield func(Key, Record) bool) {
		if table := t.table(kind, app); table != nil {
			table.rows.Ascend(after, func(id string, r row) bool {
				// Users are held slim, and to make each one whole would take most of the time.
				name := id
				if kind.Naming != model.ByFoldedName {
					name = fold.Key(r.record(id, nil).Object.Info().Name)
				}
				return id == after || !strings.Contains(name, text) || yield(Key{kind, app, id}, r.record(id, nil))
			})
		}
	}
}

// Scope yields the records of the given kinds that belong to one application,
// or with "" to the tenant itself.
func (t *Tenant) Scope(app string, kinds []*model.Kind) iter.Seq2[Key, Record] {
	return func(yield func(Key, Record) bool) {
		for _, kind := range kinds {
			for key, r := range t.List(kind, app, "") {
				if !yield(key, r) {
					return
				}
			}
		}
	}
}

// all yields every record, each after those that it needs.
func (t *Tenant) all(yield func(Key, Record) bool) { t.scan(kinds, yield) }

// Secrets yields every record that holds a *Secret.
func (t *Tenant) Secrets(yield func(Key, Record) bool) { t.scan(SecretKinds, yield) }

func (t *Tenant) scan(kinds []*model.Kind, yield func(Key, Record) bool) {
	t.tables.Scan(func(_ string, table *table) bool {
		more := true
		if slices.Contains(kinds, table.kind) {
			table.from("", func(id string, r Record) bool {
				more = yield(Key{table.kind, table.app, id}, r)
				return more
			})
		}
		return more
	})
}

// Scopes returns "" for the tenant itself, and then every application's label.
func (t *Tenant) Scopes() []string {
	scopes := []string{""}
	for key := range t.List(model.Applications, "", "") {
		scopes = append(scopes, key.ID)
	}
	return scopes
}

// Engine returns an application's compiled policies, or nil.
func (t *Tenant) Engine(label string) *authz.Engine { return t.engines.Get(label) }
