package description

import (
	"regexp"
	"slices"
	"strings"
)

// This file says what a citation needs of names.

// Bearer is what bears a name.
type Bearer string

// The bearers of names.
const (
	Person  Bearer = "person"
	Body    Bearer = "body"
	Meeting Bearer = "meeting"
)

var (
	// Other identifiers have the same digits, so an ORCID must be called one.
	orcidForm = regexp.MustCompile(`(?i)orcid\b.*?(\d{4}-\d{4}-\d{4}-\d{3}[\dX])\b`)
	bodyWord  = regexp.MustCompile(`(?i)\b(?:universi|institut|association|gesellschaft|department|ministry|committee|` +
		`(?:society|library|museum|college|council|office|agency|foundation|company|inc|ltd|gmbh|dept)\b)`)
	// afterName matches the dates of a life, and first names in full.
	afterName = regexp.MustCompile(`,[^,]*\d[^,]*$| \([^()]*\)`)
)

func orcidAmong(identifiers ...string) string {
	for _, id := range identifiers {
		if match := orcidForm.FindStringSubmatch(id); match != nil {
			return "https://orcid.org/" + strings.ToUpper(match[1])
		}
	}
	return ""
}

// IsBody reports whether the name is no person's. Where the record does not say, its words tell.
func (n Name) IsBody() bool {
	return n.Bearer != Person && (n.Bearer != "" || bodyWord.MatchString(n.Value))
}

// Parts takes apart a person's name that has the family name first. Of any other, all are empty.
func (n Name) Parts() (family, given, suffix string) {
	family, rest, inverted := strings.Cut(afterName.ReplaceAllString(n.Value, ""), ",")
	given, suffix, _ = strings.Cut(rest, ",")
	family, given = strings.TrimSpace(family), strings.TrimSpace(given)
	if n.IsBody() || !inverted || family == "" || given == "" || strings.Contains(n.Value, ";") {
		return "", "", ""
	}
	return family, given, strings.TrimSpace(suffix)
}

func (n Name) edits() bool {
	return slices.Contains(n.Roles, otherRoles["edt"]) && !slices.Contains(n.Roles, creatorRoles["aut"])
}

// Authors returns the names to cite a work by. Many records give co-authors no role, and some give none to anybody.
func (d Description) Authors() []Name {
	authors := d.named(func(n Name) bool { return n.Creator && !n.edits() || len(n.Roles) == 0 && n.Bearer == Person })
	fill(&authors, d.named(func(n Name) bool { return len(n.Roles) == 0 && n.Bearer != Meeting }))
	return authors
}

// Editors returns the editors who are not authors too.
func (d Description) Editors() []Name { return d.named(Name.edits) }

func (d Description) named(fits func(Name) bool) []Name {
	var names []Name
	for _, n := range d.Names {
		if fits(n) {
			names = append(names, n)
		}
	}
	return names
}
