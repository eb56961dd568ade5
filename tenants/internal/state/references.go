package state

import (
	"github.com/gatehouse-iam/gatehouse/authn/siteminder"
	"github.com/gatehouse-iam/gatehouse/authz"
	"github.com/gatehouse-iam/gatehouse/directory"
	"github.com/gatehouse-iam/gatehouse/internal/fault"
	"github.com/gatehouse-iam/gatehouse/internal/suggest"
	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

// A reference is an object's need for another. The engine itself looks after
// those from a policy to its class and calendar.
type reference struct {
	to          Key
	field, name string // as the object spells it
}

func references(key Key, o model.Object) (refs []reference) {
	add := func(kind *model.Kind, app, field string, names ...string) {
		for _, name := range names {
			refs = append(refs, reference{Named(kind, app, name), field, name})
		}
	}
	if key.App != "" {
		add(model.Applications, "", "application", key.App)
	}
	if folder := o.Info().Folder; len(folder) > 1 {
		add(model.Folders, key.App, "folder", folder)
	}
	switch o := o.(type) {
	case *directory.User:
		add(model.Groups, "", "groups", o.Groups...)
	case *directory.Group:
		add(model.Groups, "", "groups", o.Groups...)
	case *authz.Profile:
		add(model.Roles, key.App, "roles", o.Roles...)
	case *authz.Role:
		add(model.Roles, key.App, "roles", o.Roles...)
	case *authz.Policy:
		add(model.Extensions, "", "extension", o.Extensions()...)
	case *model.Method:
		if o.Extension != "" {
			add(model.Extensions, "", "extension", o.Extension)
		}
	case *siteminder.Config:
		add(model.Directories, "", "directory", o.Directory)
	case *model.Credential:
		user, backend := o.Owners()
		add(model.Users, "", "name", user)
		add(model.Backends, key.App, "name", backend)
	}
	return refs
}

// Memberships returns the groups or roles that an object, which may be nil, is directly in.
func Memberships(key Key, o model.Object) (groups []Key) {
	if o == nil {
		return nil
	}
	for _, ref := range references(key, o) {
		if ref.to.Kind == model.Groups || ref.to.Kind == model.Roles {
			groups = append(groups, ref.to)
		}
	}
	return groups
}

// GroupsIn returns the field in which a user or a group holds its memberships.
func GroupsIn(member model.Object) *[]string {
	if user, ok := member.(*directory.User); ok {
		return &user.Groups
	}
	return &member.(*directory.Group).Groups
}

// checkReferences finds new references to what is not there, and old ones to what has gone.
func (tx *Tx) checkReferences(found *problems) {
	var losers []string // the scopes that have lost something which others may refer to
	lost, lostExtension := map[string]bool{}, false
	for _, key := range tx.touched {
		o := tx.Get(key).Object
		if tx.deleted[key] && (key.Kind == model.Groups || key.Kind == model.Roles || key.Kind == model.Folders || key.Kind == model.Directories) && !lost[key.App] {
			losers, lost[key.App] = append(losers, key.App), true
		}
		if o == nil {
			lostExtension = lostExtension || key.Kind == model.Extensions
			continue
		}
		if app, ok := o.(*authz.Application); ok {
			found.add(key, tx.refuseExposedSecrets(key, app))
		}
		for _, ref := range references(key, o) {
			if !found.add(key, tx.checkReference(o, ref)) {
				return
			}
		}
	}
	if lostExtension {
		losers = tx.Scopes()
	}
	for _, app := range losers {
		tx.checkUntouched(app, found)
	}
}

func (tx *Tx) checkReference(from model.Object, ref reference) error {
	switch to := tx.Get(ref.to).Object; {
	case to == nil:
		return tx.Unknown(ref.to, ref.name).In(ref.field, ref.name)
	case ref.to.Kind == model.Groups && !mayJoin(from, to):
		return fault.New(fault.Invalid, "the group %q is a copy from the directory %q, which alone says who is in it", ref.name, OriginOf(to).Directory).
			WithHint("use a built-in group, and name both in policies").In(ref.field, ref.name)
	}
	return nil
}

// mayJoin keeps a directory's groups to its own users and groups.
func mayJoin(member, group model.Object) bool {
	origin := OriginOf(group)
	return !origin.IsCopy() || origin.Directory == OriginOf(member).Directory
}

func (tx *Tx) checkUntouched(app string, found *problems) {
	reported := map[Key]bool{}
	for key, r := range tx.Scope(app, model.Kinds) {
		if _, touched := tx.deleted[key]; touched {
			continue
		}
		for _, ref := range references(key, r.Object) {
			if !tx.deleted[ref.to] || reported[ref.to] {
				continue
			}
			if to := tx.Get(ref.to).Object; to == nil || ref.to.Kind == model.Groups && !mayJoin(r.Object, to) {
				reported[ref.to] = true
				found.add(ref.to, tx.stillUsed(ref, key, r.Object))
			}
		}
	}
}

func (tx *Tx) stillUsed(ref reference, by Key, o model.Object) error {
	if tx.Visible != nil && !tx.Visible(by, o) {
		return fault.New(fault.Referenced, "the %s %q is still used by something that you may not read", ref.to.Kind.Name, ref.name).
			WithHint("ask an administrator")
	}
	return fault.New(fault.Referenced, "the %s %q is still used by the %s %q", ref.to.Kind.Name, ref.name, by.Kind.Name, o.Info().Name).
		WithHint("remove or change what uses it first")
}

// refuseExposedSecrets refuses to call an attribute a password while profiles hold it in the
// clear. A plan cannot see to this, since no guard can pin a profile that is still to come.
func (tx *Tx) refuseExposedSecrets(key Key, app *authz.Application) error {
	old := Find[*authz.Application](tx.base, key)
	for _, a := range app.Profile {
		if old == nil || a.Type != authz.ProfilePassword || old.ProfileType(a.Name) == a.Type {
			continue
		}
		for _, r := range tx.List(model.Profiles, app.Name, "") {
			if p := r.Object.(*authz.Profile); len(p.Attributes.Get(a.Name)) > 0 {
				return fault.New(fault.Invalid, "%q cannot become a password while the profile %q holds it in the clear", a.Name, p.Name).
					WithHint("give those profiles in the same file").In("profile", a.Name)
			}
		}
	}
	return nil
}

// Unknown says that there is no such object, and names the nearest that there is.
func (t *Tenant) Unknown(key Key, name string) *fault.Error { return t.UnknownAmong(key, name, nil) }

// Unknown suggests only what is Visible.
func (tx *Tx) Unknown(key Key, name string) *fault.Error {
	return tx.UnknownAmong(key, name, tx.Visible)
}

// maxJudged bounds the decisions that one suggestion may cost.
const maxJudged = 1000

// UnknownAmong is Unknown for someone who may not see everything.
func (t *Tenant) UnknownAmong(key Key, name string, visible func(Key, model.Object) bool) *fault.Error {
	if key.Kind.Naming == model.Single {
		return fault.New(fault.Invalid, "the tenant has not set up %s", key.Kind.Name)
	}
	return fault.New(fault.Invalid, "unknown %s %q", key.Kind.Name, name).WithHint("%s", suggest.Hint(name, func(yield func(string) bool) {
		judged := 0
		for key, r := range t.List(key.Kind, key.App, "") {
			if visible != nil {
				if judged++; judged > maxJudged {
					return
				} else if !visible(key, r.Object) {
					continue
				}
			}
			if !yield(r.Object.Info().Name) {
				return
			}
		}
	}))
}
