package description

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// creatorRoles are the MARC relators of those who make a work, by their codes.
var creatorRoles = map[string]string{
	"arc": "architect", "art": "artist", "aut": "author", "cmp": "composer", "cre": "creator", "ctg": "cartographer",
	"dis": "dissertant", "fmk": "filmmaker", "inv": "inventor", "ive": "interviewee", "pht": "photographer", "scl": "sculptor",
}

// otherRoles are the commoner of the rest. A code that is in neither list is shown as it is.
var otherRoles = map[string]string{
	"act": "actor", "adp": "adapter", "aft": "author of afterword", "ann": "annotator", "arr": "arranger", "asn": "associated name",
	"att": "attributed name", "aui": "author of introduction", "bnd": "binder", "bsl": "bookseller", "clb": "collaborator",
	"cmm": "commentator", "cnd": "conductor", "col": "collector", "com": "compiler", "cph": "copyright holder",
	"crp": "correspondent", "ctb": "contributor", "cur": "curator", "dgc": "degree committee member",
	"dgg": "degree granting institution", "dgs": "degree supervisor", "dnr": "donor", "dpc": "depicted", "dpt": "depositor",
	"drt": "director", "dsr": "designer", "dst": "distributor", "dte": "dedicatee", "edt": "editor", "egr": "engraver",
	"fmo": "former owner", "fnd": "funder", "his": "host institution", "hnr": "honoree", "ill": "illustrator",
	"isb": "issuing body", "ivr": "interviewer", "lbt": "librettist", "ltg": "lithographer", "lyr": "lyricist", "mus": "musician",
	"nrt": "narrator", "opn": "opponent", "org": "originator", "orm": "organizer", "oth": "other", "own": "owner",
	"pbl": "publisher", "prf": "performer", "pro": "producer", "prt": "printer", "rcp": "addressee", "res": "researcher",
	"rev": "reviewer", "rps": "repository", "scr": "scribe", "sng": "singer", "spk": "speaker", "spn": "sponsor",
	"srv": "surveyor", "ths": "thesis advisor", "trc": "transcriber", "trl": "translator",
}

// roleWords also has those that repositories use and MARC does not.
var roleWords = slices.Concat(slices.Collect(maps.Values(creatorRoles)), slices.Collect(maps.Values(otherRoles)),
	[]string{"advisor", "committee member", "degree grantor", "referee", "supervisor"})

// roleOf takes a relator as a word, a code or a URI, in any case.
func roleOf(s string) string {
	if strings.Contains(s, "://") {
		s = s[strings.LastIndexAny(s, "/#")+1:]
	}
	s = strings.ToLower(strings.Trim(s, " .,;"))
	return cmp.Or(creatorRoles[s], otherRoles[s], s)
}

func isRole(s string) bool { return slices.Contains(roleWords, roleOf(s)) }

// setRoles also says whether they make the name a creator's.
func (n *Name) setRoles(stated []string) {
	seen := map[string]bool{"": true}
	for _, s := range stated {
		if role := roleOf(s); !seen[role] {
			n.Roles, seen[role] = append(n.Roles, role), true
		}
	}
	for _, role := range creatorRoles {
		n.Creator = n.Creator || seen[role]
	}
}

// grants reports whether the name is that of the body which granted a degree.
func (n *Name) grants() bool {
	return slices.Contains(n.Roles, otherRoles["dgg"]) || slices.Contains(n.Roles, "degree grantor")
}
