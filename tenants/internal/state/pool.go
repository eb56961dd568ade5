package state

import (
	"slices"
	"strconv"

	"github.com/gatehouse-iam/gatehouse/authz"
	"github.com/gatehouse-iam/gatehouse/directory"
	"github.com/gatehouse-iam/gatehouse/tenants/model"
)

// A pool has newly read users and profiles share what is the same in many: folders, the
// names of groups, roles and attributes, and whole lists of attributes. No stored object ever changes.
type pool struct {
	texts    map[string]string
	lists    map[string]authz.Attributes
	spelling []byte
}

// maxPooled bounds what is spent on values that never come again.
const maxPooled = 4096

// ofEachUser are the kinds of which there may be as many as users, and that are named for them.
var ofEachUser = []*model.Kind{model.Users, model.Profiles, Passwords, userCards}

// adopt takes an object that nothing else refers to yet. It and the returned key also share their user's name.
func (p *pool) adopt(users *table, key Key, o model.Object) Key {
	if slices.Contains(ofEachUser, key.Kind) {
		p.share(o)
		key.ID = users.share(key.ID, o.Info())
	}
	return key
}

func (p *pool) share(o model.Object) {
	switch o := o.(type) {
	case *directory.User:
		p.shareParts(&o.Meta, o.Groups, &o.Attributes)
	case *authz.Profile:
		p.shareParts(&o.Meta, o.Roles, &o.Attributes)
	}
}

func (p *pool) shareParts(meta *authz.Meta, memberOf []string, attributes *authz.Attributes) {
	if p.texts == nil {
		p.texts, p.lists = map[string]string{}, map[string]authz.Attributes{}
	}
	meta.Folder = p.text(meta.Folder)
	for i, name := range memberOf {
		memberOf[i] = p.text(name)
	}
	p.spelling = p.spelling[:0]
	for i, a := range *attributes {
		(*attributes)[i].Name = p.text(a.Name)
		if p.spell('=', a.Name); a.Values == nil {
			p.spell('!', "")
		}
		for _, value := range a.Values {
			p.spell(',', value)
		}
	}
	if same, found := p.lists[string(p.spelling)]; found {
		*attributes = same
	} else if len(p.lists) < maxPooled && len(*attributes) > 0 {
		p.lists[string(p.spelling)] = *attributes
	}
}

// spell gives each text's length first, so that no two lists are spelt alike.
func (p *pool) spell(mark byte, text string) {
	p.spelling = append(append(strconv.AppendInt(p.spelling, int64(len(text)), 10), mark), text...)
}

func (p *pool) text(s string) string {
	if same, found := p.texts[s]; found {
		return same
	}
	if len(p.texts) < maxPooled {
		p.texts[s] = s
	}
	return s
}
