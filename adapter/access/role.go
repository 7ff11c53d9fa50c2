// Package access decides who may do what. It is a part of the service, not a
// library, and does no I/O: the adapter brings it the facts.
package access

import (
	"maps"
	"slices"
	"strings"

	"hatband/adapter/model"
)

// Role is one of eSciDoc's roles, without the escidoc:role- of its id.
type Role string

// The roles. What each may do is in decide.go.
const (
	SystemAdministrator  Role = "system-administrator"
	SystemInspector      Role = "system-inspector"
	Ingester             Role = "ingester"
	ContextAdministrator Role = "context-administrator"
	ContextModifier      Role = "context-modifier"
	Administrator        Role = "administrator"
	Depositor            Role = "depositor"
	Moderator            Role = "moderator"
	MetadataEditor       Role = "md-editor"
	PrivilegedViewer     Role = "privileged-viewer"
	Audience             Role = "audience"
	Collaborator         Role = "collaborator"
	Modifier             Role = "collaborator-modifier"
	// The variants of Modifier that reach a container's direct members, or
	// its members at any depth.
	AddRemoveMembers    Role = Modifier + "-container-add-remove-members"
	AddRemoveAnyMembers Role = Modifier + "-container-add-remove-any-members"
	UpdateDirectMembers Role = Modifier + "-container-update-direct-members"
	UpdateAnyMembers    Role = Modifier + "-container-update-any-members"
)

// Component stands for components among the kinds that a role is granted on.
const Component model.Kind = "Component"

var grantedOn = map[Role][]model.Kind{
	SystemAdministrator:    nil,
	SystemInspector:        nil,
	Ingester:               nil,
	ContextAdministrator:   nil,
	ContextModifier:        {model.Context},
	UnitAdministrator:      {model.OrganizationalUnit},
	Administrator:          {model.Context},
	Depositor:              {model.Context},
	Moderator:              {model.Context},
	MetadataEditor:         {model.Context},
	PrivilegedViewer:       {model.Context},
	Audience:               {model.Context, Component},
	Collaborator:           {model.Context, model.Container, model.Item, Component},
	Modifier:               {model.Context, model.Container, model.Item},
	AddRemoveMembers:       {model.Container},
	AddRemoveAnyMembers:    {model.Container},
	UpdateDirectMembers:    {model.Container},
	UpdateAnyMembers:       {model.Container},
	AccountAdministrator:   nil,
	AccountInspector:       {model.UserAccount},
	GroupAdministrator:     nil,
	GroupInspector:         {model.UserGroup},
	OpenVocabularyEditor:   nil,
	ClosedVocabularyEditor: nil,
	RelationManager:        nil,
	RelationModifier:       {model.ContentRelation},
}

const roleIDPrefix = "escidoc:role-"

// Roles lists every role, sorted by name.
func Roles() []Role { return slices.Sorted(maps.Keys(grantedOn)) }

// ParseRole reads a role's name or its id.
func ParseRole(s string) (Role, error) {
	role := Role(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(s)), roleIDPrefix))
	if _, ok := grantedOn[role]; !ok {
		return "", model.Errorf(model.ErrRoleNotFound, "there is no role %q; the roles are %v", s, Roles())
	}
	return role, nil
}

// ID is the role's id in eSciDoc.
func (r Role) ID() string { return roleIDPrefix + string(r) }

// GrantedOn lists the kinds of object that the role is granted on. It is empty
// for a role that always holds for the whole repository.
func (r Role) GrantedOn() []model.Kind { return grantedOn[r] }

// Grant gives a role on one object or component. Without an Object it holds in
// every context.
type Grant struct {
	Role   Role
	Object string
}

// Check refuses a grant that could not mean what it seems to.
func (g Grant) Check() error {
	kinds := g.Role.GrantedOn()
	switch {
	case len(kinds) == 0 && g.Object != "":
		return model.Errorf(model.ErrInvalidContent, "the role %s holds for the whole repository, and cannot be limited to %s", g.Role, g.Object)
	case len(kinds) > 0 && g.Object == "" && !slices.Contains(kinds, model.Context) && g.Role != RelationModifier:
		return model.Errorf(model.ErrInvalidContent, "the role %s needs the %s that it is granted on", g.Role, kinds[0].Noun())
	}
	return nil
}

// Caller is who makes a request. The zero Caller is anonymous.
type Caller struct {
	ID     string
	Name   string
	Grants []Grant
	// Login is the account's login name, as it was spelled when the account was made.
	Login string `json:",omitempty"`
	// Groups are the names of the caller's, in lower case and sorted. An anonymous caller can have those of a network.
	Groups []string `json:",omitempty"`
	// Session names the login whose handle the request has, if it has one.
	Session string `json:"-"`
	// HeedsOwnLock makes a lock stop its owner too, as eSciDoc's did in 2007.
	HeedsOwnLock bool
	// Exact holds the caller to eSciDoc's rules where Hatband has released others.
	Exact bool `json:",omitempty"`
}

// System is the caller for work that the service does of its own accord.
var System = Caller{ID: "hatband:system", Name: "Hatband", Grants: []Grant{{Role: SystemAdministrator}}}

// Anonymous reports whether the caller gave no credentials.
func (c Caller) Anonymous() bool { return c.ID == "" }

// Link is the caller as an object's creator, modifier or lock owner.
func (c Caller) Link() model.Link { return model.Link{ID: c.ID, Title: c.Name} }

// Has reports whether the caller holds the role everywhere, or on one of the
// given objects.
func (c Caller) Has(role Role, on ...string) bool {
	return slices.ContainsFunc(c.Grants, func(g Grant) bool {
		return g.Role == role && (g.Object == "" || slices.Contains(on, g.Object))
	})
}

// Refusal is the error for something that the caller may not do, given as in
// "release item escidoc:12".
func (c Caller) Refusal(what string) error {
	if c.Anonymous() {
		return model.Errorf(model.ErrUnauthenticated, "log in to %s", what)
	}
	return model.Errorf(model.ErrForbidden, "%s may not %s", c.ID, what)
}
