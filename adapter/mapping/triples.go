package mapping

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/rdf"
)

const (
	fedoraURI = "info:fedora/"
	hasModel  = "info:fedora/fedora-system:def/model#hasModel"
)

// Models returns the content models that a RELS-EXT names.
func Models(relsExt rdf.Graph) []string {
	var models []string
	for _, t := range relsExt {
		if id := target(t); t.Predicate.Value == hasModel && id != "" && id != BaseModel && !slices.Contains(models, id) {
			models = append(models, id)
		}
	}
	return models
}

// target returns the PID that a triple points to, or "". Some clients write it as a literal.
func target(t rdf.Triple) string {
	id := plainValue(t.Object.Value)
	if !strings.Contains(id, ":") {
		id = strings.Replace(strings.Replace(id, "%3a", "%3A", 1), "%3A", ":", 1)
	}
	if fedora.ValidPID(id) != nil {
		return ""
	}
	return id
}

// Restrictions are known by local name, since their namespaces vary between
// RELS-EXT and RELS-INT and between releases.
func localName(t rdf.Triple) string { return lastSegment(t.Predicate.Value) }

func lastSegment(uri string) string { return uri[strings.LastIndexAny(uri, "#/:")+1:] }

const isGovernedBy = "isGovernedBy"

// Governors returns the objects whose rights a RELS-EXT takes on.
func Governors(relsExt rdf.Graph) []string {
	var governors []string
	for _, t := range relsExt {
		if localName(t) == isGovernedBy && target(t) != "" {
			governors = append(governors, target(t))
		}
	}
	return governors
}

// RightToLeft reads Islandora's page progression.
func RightToLeft(relsExt rdf.Graph) bool {
	return slices.ContainsFunc(relsExt, func(t rdf.Triple) bool {
		return localName(t) == "hasPageProgression" && strings.EqualFold(strings.TrimSpace(t.Object.Value), "rl")
	})
}

// Memberships returns those that an object's RELS-EXT states.
func (m *Mapping) Memberships(id string, relsExt rdf.Graph) []model.Membership {
	var found []model.Membership
	for _, t := range relsExt {
		switch other := target(t); {
		case other == "" || other == id:
		case slices.Contains(m.MemberOf, t.Predicate.Value):
			found = append(found, model.Membership{Container: other, Member: id, Position: m.position(relsExt, other)})
		case slices.Contains(m.HasMember, t.Predicate.Value):
			found = append(found, model.Membership{Container: id, Member: other, Position: listed + len(found)})
		}
	}
	return found
}

// Positions are dates such as 19140805, or sequence numbers.
const (
	// undated comes before the sequence number of an issue without a date, which so follows the others.
	undated = 100_000_000
	// listed comes before a place in the container's RELS-EXT, so that what the member says of itself wins.
	listed = 2 * undated
)

// position orders issues by their dates, since their sequence numbers are those of their loading.
func (m *Mapping) position(relsExt rdf.Graph, container string) int {
	n := min(sequenceNumber(relsExt, container), undated-1)
	if m.Genre != model.Issue {
		return n
	}
	for _, t := range relsExt {
		if localName(t) != "dateIssued" {
			continue
		}
		if date := isoDate.FindStringSubmatch(t.Object.Value); date != nil {
			day, _ := strconv.Atoi(date[1] + cmp.Or(date[2], "00") + cmp.Or(date[3], "00")) // they are digits
			return day
		}
	}
	return undated + n
}

var isoDate = regexp.MustCompile(`^\s*(\d{4})(?:-(\d\d)(?:-(\d\d))?)?`)

// sequenceNumber reads Islandora's place of a page, or of a part in one compound object.
func sequenceNumber(relsExt rdf.Graph, container string) int {
	for _, name := range []string{"isSequenceNumberOf" + strings.ReplaceAll(container, ":", "_"), "isSequenceNumber", "isPageNumber"} {
		for _, t := range relsExt {
			if localName(t) != name {
				continue
			}
			if n, err := strconv.Atoi(strings.TrimSpace(t.Object.Value)); err == nil {
				return max(n, 0)
			}
		}
	}
	return 0
}
