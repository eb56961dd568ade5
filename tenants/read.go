package tenants

import (
	"cmp"
	"slices"

	"github.com/gatehouse-iam/gatehouse/authz"
	"github.com/gatehouse-iam/gatehouse/directory"
	"github.com/gatehouse-iam/gatehouse/internal/fault"
	"github.com/gatehouse-iam/gatehouse/tenants/internal/plan"
	"github.com/gatehouse-iam/gatehouse/tenants/internal/state"
	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

// Get returns one object.
func (c *Caller) Get(kind *model.Kind, app, name string) (model.Stored, error) {
	if kind == model.Users {
		name = directory.Canonical(name)
	}
	key := state.Named(kind, app, name)
	if _, err := c.rights().find(toRead, key, name); err != nil {
		return model.Stored{}, err
	}
	return c.tenant.Stored(key), nil
}

// List returns a page of the objects that the caller may read and that fit a
// filter, which may be empty, and the token of the next page if there is one.
func (c *Caller) List(kind *model.Kind, app, filter string, page Page) (objects []model.Stored, next string, err error) {
	return c.ListNamed(kind, app, "", filter, page)
}

// ListNamed is List for the objects that have some text in their names, in any case. That costs far less than a filter.
func (c *Caller) ListNamed(kind *model.Kind, app, text, filter string, page Page) (objects []model.Stored, next string, err error) {
	r, lim := c.rights(), c.service.config.Limits
	if err := r.requireList(kind, app); err != nil {
		return nil, "", err
	}
	fits, err := compileFilter(filter, lim, c.now(), ownSources[kind])
	if err != nil {
		return nil, "", err
	}
	pager, err := page.open(lim, kind.Name, app, text, filter)
	if err != nil {
		return nil, "", err
	}
	for key, record := range c.tenant.Search(kind, app, pager.after, text) {
		if !r.may(toRead, key, record.Object) || !fits(record.Object) {
			continue
		}
		if !pager.fits(key.ID) {
			break
		}
		objects = append(objects, c.tenant.Stored(key))
	}
	return objects, pager.next, c.extensions.incomplete()
}

// requireList refuses a caller who may read nothing of a kind, since an empty list would pass for the truth.
func (r *rights) requireList(kind *model.Kind, app string) error {
	if r.admin && app != "" {
		_, err := find(r.tenant, appKey(app), app)
		return err
	}
	if r.may(toRead, state.Key{Kind: kind, App: app}, kind.New()) {
		return nil
	}
	for key, record := range r.tenant.List(kind, app, "") {
		if r.may(toRead, key, record.Object) {
			return nil
		}
	}
	return fault.New(fault.Forbidden, "there are no %s here that you may read", kind.Plural).
		WithHint("that takes an administrator, or a %s policy that allows it on %s", authz.ObjectClass, kind.Resource(app))
}

// find says which name is nearest to one that is missing, so it is for those who may read them all.
func (v *Visit) find(kind *model.Kind, app, name string) (model.Object, error) {
	return find(v.tenant, state.Named(kind, app, name), name)
}

func find(t *state.Tenant, key state.Key, name string) (model.Object, error) {
	if o := t.Get(key).Object; o != nil {
		return o, nil
	}
	err := t.Unknown(key, name)
	err.Code = fault.NotFound
	return nil, err
}

// Export returns what the caller may read of one application, or with "" of the whole tenant. It holds no secret.
func (c *Caller) Export(app string) ([]model.Entry, error) {
	entries, err := c.rights().export(app)
	return entries, cmp.Or(c.extensions.incomplete(), err)
}

func (r *rights) export(app string) (entries []model.Entry, err error) {
	scopes := r.tenant.Scopes()
	if app != "" {
		if _, err := r.find(toRead, appKey(app), app); err != nil {
			return nil, err
		}
		scopes = []string{app}
	}
	for _, scope := range scopes {
		entries = append(entries, r.exportScope(scope, app != "")...)
	}
	if len(entries) == 0 && !r.admin {
		return nil, fault.New(fault.Forbidden, "there is nothing that you may export").WithHint("that takes an administrator of the tenant or of an application")
	}
	return entries, nil
}

// exportScope leaves out what is built in, until someone has changed it, and the copies of directories, which no file can hold.
func (r *rights) exportScope(scope string, named bool) (entries []model.Entry) {
	t := r.tenant
	if scope != "" && !r.may(toRead, appKey(scope), r.application(scope)) {
		return nil
	}
	for key, record := range t.Scope(scope, model.Kinds) {
		// A credential is nothing without its password, and its user may be such a copy.
		if state.OriginOf(record.Object).IsCopy() || key.Kind == model.Credentials {
			continue
		}
		if key.Kind != model.Applications && !plan.IsOriginal(t.Name, key, record.Object) && r.may(toRead, key, record.Object) {
			entries = append(entries, model.Entry{Kind: key.Kind, App: scope, Object: record.Object})
		}
	}
	if scope == "" || len(entries) == 0 && !named && plan.IsOriginal(t.Name, appKey(scope), r.application(scope)) {
		return entries
	}
	return slices.Insert(entries, 0, model.Entry{Kind: model.Applications, Object: r.application(scope)})
}
