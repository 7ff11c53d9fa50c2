package apim_test

import (
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// API-M gives a meaning to some arguments that are left out.
func TestArgumentsThatMayBeNull(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	link := s.files.Add("linked.txt", "linked")
	calls := func(p peer, pid string) []reply {
		p.post("/objects/"+pid, nil).is(201)
		call := func(operation string, args ...string) reply {
			return p.soap("management", operation, append([]string{"pid", pid}, args...)...)
		}
		relate := func(predicate, value string) reply {
			return call("addRelationship", "relationship", predicate, "object", value, "isLiteral", "true").is(200)
		}
		// Fedora lists them in no fixed order.
		defer func() { call("getRelationships").is(200, "hasModel", "three") }()
		return []reply{
			call("addDatastream", "versionable", "true", "MIMEType", "text/plain", "dsLocation", link, "controlGroup", "M", "dsState", "A").is(200, "DS1"),
			p.get("/objects/"+pid+"/datastreams/DS1/content").is(200, "linked"),
			relate("urn:x#p", "one"), relate("urn:x#p", "two"), relate("urn:x#q", "three"),
			call("purgeRelationship", "relationship", "urn:x#p", "isLiteral", "true").is(200, "<purged>true"),
			call("getRelationships", "relationship", "urn:x#p").is(200),
			// This should match any predicate.
			call("purgeRelationship", "object", "three", "isLiteral", "true").is(500, "NullPointerException"),
			call("getRelationships", "relationship", "urn:x#q").is(200),
		}
	}
	a, b := s.newPID(), s.newPID()
	direct, front := calls(s.direct, a), calls(s.admin, b)
	for i := range direct {
		same(t, direct[i], front[i], a, b)
	}
}
