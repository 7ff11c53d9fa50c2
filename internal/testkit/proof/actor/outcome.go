package actor

import (
	"net/http"
	"regexp"
	"strings"

	"hatband/internal/testkit/hatbandtest"
)

// Outcome is what became of a request, in words that hold for every protocol.
type Outcome string

// The outcomes.
const (
	Done         Outcome = "done"
	Forbidden    Outcome = "forbidden"
	ReadOnly     Outcome = "read-only mode"
	NotFound     Outcome = "not found"
	Stale        Outcome = "stale"
	Locked       Outcome = "locked"
	WrongStatus  Outcome = "wrong status"
	Cycle        Outcome = "cycle"
	SecondParent Outcome = "second parent"
	Exists       Outcome = "exists"
	NoMember     Outcome = "no member"
)

// phrases are from the adapter's messages, which every protocol passes on. Their
// statuses tell less. The first that matches counts.
var phrases = []struct {
	outcome Outcome
	pattern *regexp.Regexp
}{
	{ReadOnly, regexp.MustCompile(`read-only mode`)},
	{Stale, regexp.MustCompile(`was last modified at|has changed since the ETag`)},
	{Locked, regexp.MustCompile(`is locked by`)},
	{Cycle, regexp.MustCompile(`would be a member of itself`)},
	{SecondParent, regexp.MustCompile(`has another parent`)},
	{Exists, regexp.MustCompile(`exists already|is taken|is being ingested already|has the PID .* already`)},
	{NoMember, regexp.MustCompile(`is no member of|relationship not found`)},
	{WrongStatus, regexp.MustCompile(`(InvalidStatus|AlreadyPublished|NotPublished|AlreadyWithdrawn)Exception|cannot be changed any more`)},
	{Forbidden, regexp.MustCompile(`(Authentication|Authorization)Exception`)},
	{NotFound, regexp.MustCompile(`NotFoundException`)},
}

// OutcomeOf reads the answer to a request. It is empty for an answer that is none of the outcomes.
func OutcomeOf(r *hatbandtest.Response) Outcome {
	text := r.String()
	switch {
	case r.Status == http.StatusSeeOther && strings.HasPrefix(r.Header.Get("Location"), "/login"):
		return Forbidden
	case r.Status == http.StatusSeeOther, r.Status/100 == 2 && !strings.Contains(text, "<responseCode>01<"):
		return Done
	}
	for _, p := range phrases {
		if p.pattern.MatchString(text) {
			return p.outcome
		}
	}
	switch r.Status {
	case http.StatusUnauthorized, http.StatusForbidden:
		return Forbidden
	case http.StatusNotFound:
		return NotFound
	}
	return ""
}
