package state

import (
	"reflect"
	"testing"

	"github.com/gatehouse-iam/gatehouse/authz"
	"github.com/gatehouse-iam/gatehouse/directory"
	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

func TestOnlyEqualAttributesAreShared(t *testing.T) {
	list := func(texts ...[]string) (attributes authz.Attributes) {
		for _, text := range texts {
			attributes = append(attributes, authz.Attribute{Name: text[0], Values: text[1:]})
		}
		return attributes
	}
	var p pool
	// These are stored differently, and every node's snapshot must be the same.
	empty := &authz.Profile{Attributes: authz.Attributes{{Name: "a", Values: []string{}}}}
	p.share(&authz.Profile{Attributes: authz.Attributes{{Name: "a"}}})
	if p.share(empty); empty.Attributes[0].Values == nil {
		t.Error("an empty list of values became none")
	}
	for _, texts := range [][][]string{
		{{"a", "b", "c"}}, {{"a", "bc"}}, {{"a", "b,c"}}, {{"a", "b1,c"}}, {{"a", "b"}, {"c"}}, {{"a"}, {"b", "c"}}, {{"A", "b", "c"}}, {{"a", "b", "c", ""}},
	} {
		first, second := &authz.Profile{Attributes: list(texts...)}, &authz.Profile{Attributes: list(texts...)}
		p.share(first)
		if p.share(second); !reflect.DeepEqual(second.Attributes, list(texts...)) || &first.Attributes[0] != &second.Attributes[0] {
			t.Errorf("%q became %q, or was not shared", texts, second.Attributes)
		}
	}
}

func TestTheUsersOfOneCommandShareTheirAttributes(t *testing.T) {
	m := newMachine(t)
	mustRun(t, m, func(c *Command) {
		for _, name := range []string{"bo", "cy"} {
			key, o := user(name)
			o.(*directory.User).Attributes.Add("site", "Oslo")
			c.Put(key, o)
		}
	})
	site := func(name string) *authz.Attribute {
		return &Find[*directory.User](m.State().Tenant("acme"), Named(model.Users, "", name)).Attributes[0]
	}
	if site("bo") != site("cy") || site("cy").Values[0] != "Oslo" {
		t.Errorf("%q and %q are held apart, or have changed", *site("bo"), *site("cy"))
	}
}
