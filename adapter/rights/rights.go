// Package rights reads from PREMIS rights whether content may be given out. It
// is a part of the service, not a library.
package rights

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"hatband/internal/format/xmlin"
)

// Grants are the only elements that decide anything. PREMIS 1 has its own name for them.
const (
	grantElement    = "rightsGranted"
	oldGrantElement = "permissionGranted"
)

// Closure is one reason for which a record keeps content from the public.
type Closure struct {
	// Cause is a clause, such as `the restriction "Staff only" is not known to allow access`.
	Cause string
	// Unknown marks a restriction that closes only because it is not understood.
	Unknown bool
	// Plain marks a rightsGranted that refuses dissemination by that name, and
	// in plain words or by its term. Any other closure may surprise its depositor.
	Plain bool
}

// Closures returns the reasons for which a record keeps content from the public at
// an instant. It takes any version of PREMIS, at any depth. A grant closes if it may
// be about giving content out, and either lies outside its term or has a restriction
// that is not known to allow that. allowing has a site's own wordings that do.
// What cannot be read counts against giving the content out.
func Closures(record []byte, now time.Time, allowing []string) (found []Closure) {
	if record = decoded(record); !namesGrant(record) {
		return nil
	}
	root, err := xmlin.ParseBytes(record)
	if err != nil {
		return []Closure{{Cause: "it is no well-formed XML", Plain: true}}
	}
	found = closuresOf(root, now, allowing)
	for e := range root.Descendants() {
		found = append(found, closuresOf(e, now, allowing)...)
	}
	return found
}

func closuresOf(grant *xmlin.Element, now time.Time, allowing []string) (found []Closure) {
	if grant.Local != grantElement && grant.Local != oldGrantElement {
		return nil
	}
	acts := grant.All(xmlin.Any, "act")
	i := slices.IndexFunc(acts, func(act *xmlin.Element) bool { return !internal(text(act)) })
	if i < 0 && len(acts) > 0 {
		return nil
	}
	act := ""
	if i >= 0 {
		act = text(acts[i])
	}
	plain := grant.Local == grantElement && i <= 0 && dissemination.MatchString(act)
	act = cmp.Or(act, "disseminate")

	if !within(grant.Child(xmlin.Any, "termOfGrant"), now, false) {
		found = append(found, Closure{Cause: fmt.Sprintf("the term of the grant to %.80q does not cover the present, or cannot be read", act), Plain: plain})
	}
	term := grant.Child(xmlin.Any, "termOfRestriction")
	if !within(term, now, true) {
		return found
	}
	wordings := restrictionsOf(grant)
	if len(wordings) == 0 && text(term) != "" {
		return append(found, Closure{Cause: fmt.Sprintf("the act %.80q has a term of restriction, but no restriction", act), Unknown: true})
	}
	for _, wording := range wordings {
		switch {
		case allows(wording, allowing):
		case refusal.MatchString(wording):
			found = append(found, Closure{Cause: fmt.Sprintf("the restriction %.80q forbids the act %.80q", wording, act), Plain: plain})
		default:
			found = append(found, Closure{Cause: fmt.Sprintf("the restriction %.80q on the act %.80q is not known to allow access", wording, act), Unknown: true})
		}
	}
	return found
}

// restrictionsOf takes the URI of a term in place of a missing text.
func restrictionsOf(grant *xmlin.Element) (wordings []string) {
	for _, e := range grant.All(xmlin.Any, "restriction") {
		if wording := cmp.Or(text(e), e.Attr("", "valueURI")); wording != "" {
			wordings = append(wordings, wording)
		}
	}
	return wordings
}

func text(e *xmlin.Element) string { return strings.Join(strings.Fields(e.Text()), " ") }
