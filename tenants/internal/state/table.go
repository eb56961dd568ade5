package state

import (
	"github.com/tidwall/btree"

	"github.com/gatehouse-iam/gatehouse/authz"
	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

// A table holds the objects of one kind and application.
type table struct {
	place
	rows btree.Map[string, row]
}

type place struct {
	kind *model.Kind
	app  string
}

// from visits the records in order, from the given id on, until visit returns false.
func (t *table) from(first string, visit func(id string, r Record) bool) {
	t.rows.Ascend(first, func(id string, r row) bool { return visit(id, r.record(id, nil)) })
}

// share returns the table's own copy of an id, if it has that, and has a new object of that name use it too.
// No value changes: each assignment swaps a string for an equal one, so that its bytes are held once.
func (t *table) share(id string, object *authz.Meta) string {
	if t != nil {
		t.rows.Ascend(id, func(own string, _ row) bool {
			if own == id {
				id = own
			}
			return false
		})
	}
	if object.Name == id {
		object.Name = id
	}
	return id
}

// tighten frees what loading in order has wasted: each leaf is left with half of
// a full one's memory unused. Writing to a fork copies a leaf at its true size.
func (t *table) tighten() {
	const leastPerLeaf = 31
	if t.rows.Len() <= 2*leastPerLeaf {
		return
	}
	t.rows = fork(t.rows)
	for i := 0; i < t.rows.Len(); i += leastPerLeaf {
		id, r, _ := t.rows.GetAt(i)
		t.rows.Set(id, r)
	}
}
