package wire

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// RoleDate is when every role was created and last changed: they are built in.
var RoleDate = time.Unix(0, 0).UTC()

// roleNames has those that are not the id with capitals.
var roleNames = map[access.Role]string{
	access.MetadataEditor:         "MD-Editor",
	access.UnitAdministrator:      "OU-Administrator",
	access.RelationManager:        "ContentRelationManager",
	access.RelationModifier:       "ContentRelationModifier",
	access.AddRemoveAnyMembers:    "Collaborator-Modifier-Container-Add-Remove-any-Members",
	access.UpdateAnyMembers:       "Collaborator-Modifier-Container-Update-any-Members",
	access.UpdateDirectMembers:    "Collaborator-Modifier-Container-update-direct-members",
	access.OpenVocabularyEditor:   "CoNE-Open-Vocabulary-Editor",
	access.ClosedVocabularyEditor: "CoNE-Closed-Vocabulary-Editor",
}

// RoleName is what eSciDoc calls a role.
func RoleName(r access.Role) string {
	words := strings.Split(string(r), "-")
	for i, word := range words {
		words[i] = strings.ToUpper(word[:1]) + word[1:]
	}
	return cmp.Or(roleNames[r], strings.Join(words, "-"))
}

// ObjectType is what eSciDoc's policies call a kind: user-account for UserAccount.
func ObjectType(kind model.Kind) string {
	var name strings.Builder
	for i, r := range kind {
		if i > 0 && r < 'a' {
			name.WriteByte('-')
		}
		name.WriteRune(r)
	}
	return strings.ToLower(name.String())
}

const policyPrefix = "info:escidoc/names:aa:1.0:"

// Role writes one. The schema asks for a policy, and it gets one without rules, since no policy decides here.
func (aa AA) Role(r access.Role) ([]byte, error) {
	return aa.d.write(RoleDate, func(w *writer) {
		w.open("role:role", w.identity(r.ID(), RoleName(r), below(RolesPath, r.ID()))...)
		w.open("role:properties")
		w.provenance(RoleDate, access.System.Link(), access.System.Link())
		w.leaf("prop:name", RoleName(r))
		w.close()
		w.scope(r.GrantedOn())
		w.open("xacml-policy:Policy", "PolicyId", r.ID(),
			"RuleCombiningAlgId", "urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:ordered-permit-overrides")
		w.leaf("xacml-policy:Description", "This role is built into Hatband. The policy decision point says what it allows.")
		w.open("xacml-policy:Target")
		for _, part := range []string{"Subject", "Resource", "Action"} {
			w.open("xacml-policy:" + part + "s")
			w.empty("xacml-policy:Any" + part)
			w.close()
		}
		w.close()
		w.close()
		w.close()
	})
}

// scope says on what a role is granted, which is what administration tools read it for.
func (w *writer) scope(kinds []model.Kind) {
	w.open("role:scope", "unlimited", strconv.FormatBool(len(kinds) == 0))
	for _, kind := range kinds {
		name := ObjectType(kind)
		w.empty("role:scope-def", "resource-type", name, "relation-attribute-id", policyPrefix+"resource:"+name+"-id", "relation-attribute-object-type", name)
	}
	w.close()
}

// RoleResources writes the list of a role's virtual resources, of which it has none.
func (aa AA) RoleResources(r access.Role) ([]byte, error) {
	aa.d.Links = XLinks
	return aa.d.write(RoleDate, func(w *writer) {
		w.empty("role:resources", xlink("Virtual Resources", below(RolesPath, r.ID())+"/resources")...)
	})
}

// defaultRole is what everybody may do. It can be retrieved, but is neither listed nor granted.
const defaultRole access.Role = "default-user"

// FindRole returns the one with an id or a name.
func FindRole(name string) (access.Role, error) {
	roles := append(access.Roles(), defaultRole)
	if i := slices.IndexFunc(roles, func(r access.Role) bool { return RoleName(r) == name || r.ID() == name }); i >= 0 {
		return roles[i], nil
	}
	return access.ParseRole(name)
}
