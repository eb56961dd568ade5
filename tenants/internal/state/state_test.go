package state

import (
	"slices"
	"testing"

	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

func TestSearchFindsTextInNamesInAnyCase(t *testing.T) {
	m := newMachine(t)
	mustRun(t, m, func(c *Command) {
		for _, name := range []string{"a Ward", "b ward", "c wing", "d WARD"} {
			c.Put(user(name))
			c.Put(policy(name))
		}
	})
	for kind, app := range map[*model.Kind]string{model.Users: "", model.Policies: "wiki"} {
		for after, want := range map[string][]string{"": {"a Ward", "b ward", "d WARD"}, "b ward": {"d WARD"}} {
			var got []string
			for _, r := range m.State().Tenant("acme").Search(kind, app, after, "waRd") {
				got = append(got, r.Object.Info().Name)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s after %q: got %q", kind.Plural, after, got)
			}
		}
	}
}
