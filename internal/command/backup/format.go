package backup

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
)

// The types in this file are a stored format: testdata has a file of each
// version that must stay readable.

const (
	formatName = "hatband-state"
	// formatVersion rises with any change that an older Hatband would misread.
	formatVersion = 5
)

// header is the first line.
type header struct {
	Format  string    `json:"format"`
	Version int       `json:"version"`
	Made    time.Time `json:"made"`
}

// entry is any other line. It has exactly one field.
type entry struct {
	Account   *storedAccount `json:"account,omitempty"`
	Group     *storedGroup   `json:"group,omitempty"`
	Reserved  *reservation   `json:"reserved,omitempty"`
	Migrated  *migrated      `json:"migrated,omitempty"`
	Closing   *closing       `json:"closing,omitempty"`
	Published *published     `json:"published,omitempty"`
	Set       *storedSet     `json:"set,omitempty"`
	// Grants are further ones of the account or the group before them. They came with version 5.
	Grants *[]storedGrant `json:"grants,omitempty"`
	// Removed is an id for which [account.Removed] holds. It came with version 5.
	Removed string   `json:"removed,omitempty"`
	End     *trailer `json:"end,omitempty"`
}

// grantsPerLine keeps a line short, however many grants its holder has had.
const grantsPerLine = 100

// putHolder writes an account or a group, which holds the grants.
func putHolder(put func(entry) error, holder entry, grants *[]storedGrant) error {
	first := min(len(*grants), grantsPerLine)
	further := (*grants)[first:]
	*grants = (*grants)[:first]
	err := put(holder)
	for some := range slices.Chunk(further, grantsPerLine) {
		if err == nil {
			err = put(entry{Grants: &some})
		}
	}
	return err
}

// trailer is the last line.
type trailer struct {
	// SHA256 is that of the lines before it, each ended by a line feed.
	SHA256 string `json:"sha256"`
}

type reservation struct {
	Namespace   string `json:"namespace"`
	Highest     int64  `json:"highest"`
	Placeholder string `json:"placeholder,omitempty"`
}

// migrated leaves out what the ledger says of the index, which is not backed up.
type migrated struct {
	PID    string `json:"pid"`
	Source string `json:"source"`
}

// closing has the fields of [model.Closing]. It came with version 2.
type closing struct {
	Object    string    `json:"object"`
	Created   time.Time `json:"created,omitzero"`
	Date      time.Time `json:"date"`
	Withdrawn bool      `json:"withdrawn,omitempty"`
	Comment   string    `json:"comment,omitempty"`
	Hidden    bool      `json:"hidden,omitempty"`
	Files     []string  `json:"files,omitempty"`
	Grounds   string    `json:"grounds,omitempty"`
}

// published has the fields of harvest.Published. It came with version 4.
type published struct {
	ID      string   `json:"id"`
	Sets    []string `json:"sets,omitempty"`
	Formats []string `json:"formats,omitempty"`
}

type storedAccount struct {
	ID       string        `json:"id"`
	Login    string        `json:"login"`
	Name     string        `json:"name"`
	Hash     string        `json:"hash,omitempty"`
	Active   bool          `json:"active"`
	Created  time.Time     `json:"created"`
	Modified time.Time     `json:"modified"`
	Grants   []storedGrant `json:"grants,omitempty"`
	// The rest came with version 5.
	agents
	Attributes  []attribute  `json:"attributes,omitempty"`
	Preferences []preference `json:"preferences,omitempty"`
}

// agents are the ids of accounts. An empty one is the service itself.
type agents struct {
	Creator  string `json:"creator,omitempty"`
	Modifier string `json:"modifier,omitempty"`
}

func agentsOf(creator, modifier model.Link) agents {
	return agents{unless(creator.ID, access.System.ID), unless(modifier.ID, access.System.ID)}
}

func unless(value, usual string) string {
	if value == usual {
		return ""
	}
	return value
}

func (a agents) links() (creator, modifier model.Link) {
	return model.Link{ID: a.Creator}, model.Link{ID: a.Modifier}
}

// attribute has the fields of [account.Attribute].
type attribute struct {
	ID    string `json:"id"`
	Name  string `json:"name"`
	Value string `json:"value"`
}

// preference has the fields of [account.Preference].
type preference struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// selector has the fields of [account.Selector].
type selector struct {
	Type  string `json:"type"`
	Name  string `json:"name"`
	Value string `json:"value"`
}

func each[T, U any](all []T, convert func(T) U) (converted []U) {
	for _, one := range all {
		converted = append(converted, convert(one))
	}
	return converted
}

type storedGrant struct {
	ID          string `json:"id"`
	Role        string `json:"role"`
	Object      string `json:"object,omitempty"`
	ObjectHref  string `json:"objectHref,omitempty"`
	ObjectTitle string `json:"objectTitle,omitempty"`
	Given       act    `json:"given"`
	Revoked     act    `json:"revoked,omitzero"`
}

type act struct {
	At     time.Time `json:"at"`
	By     string    `json:"by,omitempty"`
	ByName string    `json:"byName,omitempty"`
	Remark string    `json:"remark,omitempty"`
}

func (a act) agent() model.Link { return model.Link{ID: a.By, Title: a.ByName} }

func storedGrantOf(g account.Grant) storedGrant {
	return storedGrant{
		ID: g.ID, Role: string(g.Role), Object: g.Object, ObjectHref: g.ObjectHref, ObjectTitle: g.ObjectTitle,
		Given:   act{g.Created, g.Creator.ID, g.Creator.Title, g.Remark},
		Revoked: act{g.Revoked, g.Revoker.ID, g.Revoker.Title, g.RevocationRemark},
	}
}

func (g storedGrant) record() account.Grant {
	return account.Grant{
		Grant: access.Grant{Role: access.Role(g.Role), Object: g.Object}, ID: g.ID, ObjectHref: g.ObjectHref, ObjectTitle: g.ObjectTitle,
		Created: g.Given.At, Creator: g.Given.agent(), Remark: g.Given.Remark,
		Revoked: g.Revoked.At, Revoker: g.Revoked.agent(), RevocationRemark: g.Revoked.Remark,
	}
}

func storedFormOf(r account.Record) *storedAccount {
	return &storedAccount{
		ID: r.ID, Login: r.Login, Name: r.Name, Hash: string(r.Password), Active: r.Active, Created: r.Created, Modified: r.Modified,
		Grants: each(r.Grants, storedGrantOf), agents: agentsOf(r.Creator, r.Modifier),
		Attributes:  each(r.Attributes, func(t account.Attribute) attribute { return attribute(t) }),
		Preferences: each(r.Preferences, func(p account.Preference) preference { return preference(p) }),
	}
}

func (a *storedAccount) record() account.Record {
	r := account.Record{
		ID: a.ID, Login: a.Login, Name: a.Name, Password: account.Hash(a.Hash), Active: a.Active, Created: a.Created, Modified: a.Modified,
		Grants:      each(a.Grants, storedGrant.record),
		Attributes:  each(a.Attributes, func(t attribute) account.Attribute { return account.Attribute(t) }),
		Preferences: each(a.Preferences, func(p preference) account.Preference { return account.Preference(p) }),
	}
	r.Creator, r.Modifier = a.links()
	return r
}

// storedGroup came with version 3.
type storedGroup struct {
	ID          string    `json:"id"`
	Name        string    `json:"name"`
	Description string    `json:"description,omitempty"`
	SignOn      string    `json:"signOn,omitempty"`
	Created     time.Time `json:"created"`
	Modified    time.Time `json:"modified"`
	// Members are the ids of accounts.
	Members  []string       `json:"members,omitempty"`
	Networks []netip.Prefix `json:"networks,omitempty"`
	// The rest came with version 5. An empty label or title is the name.
	agents
	Label     string        `json:"label,omitempty"`
	Title     string        `json:"title,omitempty"`
	Email     string        `json:"email,omitempty"`
	Type      string        `json:"type,omitempty"`
	Disabled  bool          `json:"disabled,omitempty"`
	Selectors []selector    `json:"selectors,omitempty"`
	Grants    []storedGrant `json:"grants,omitempty"`
}

func storedGroupOf(r account.GroupRecord) *storedGroup {
	return &storedGroup{
		r.ID, r.Name, r.Description, r.SignOn, r.Created, r.Modified, r.MemberIDs(), r.Networks,
		agentsOf(r.Creator, r.Modifier), unless(r.Label, r.Name), unless(r.Title, r.Name), r.Email, r.Type, r.Disabled,
		each(r.Selectors, func(s account.Selector) selector { return selector(s) }), each(r.Grants, storedGrantOf),
	}
}

func (g *storedGroup) record() account.GroupRecord {
	r := account.GroupRecord{
		ID: g.ID, Name: g.Name, Description: g.Description, SignOn: g.SignOn, Created: g.Created, Modified: g.Modified, Networks: g.Networks,
		Label: cmp.Or(g.Label, g.Name), Title: cmp.Or(g.Title, g.Name), Email: g.Email, Type: g.Type, Disabled: g.Disabled,
		Members:   each(g.Members, func(id string) account.Member { return account.Member{ID: id} }),
		Selectors: each(g.Selectors, func(s selector) account.Selector { return account.Selector(s) }),
		Grants:    each(g.Grants, storedGrant.record),
	}
	r.Creator, r.Modifier = g.links()
	return r
}
