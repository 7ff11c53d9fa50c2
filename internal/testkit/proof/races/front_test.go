package races

import (
	"encoding/base64"
	"strconv"
	"testing"

	"hatband/internal/format/xmlin"
	"hatband/internal/testkit/proof/actor"
)

// TestTheFrontShowsEachCommit reads RELS-EXT through /fedora and its cache, while other protocols
// write. The front sees a commit a moment before their readers do, so these are left out here.
func TestTheFrontShowsEachCommit(t *testing.T) {
	onEachSite(t, func(t *testing.T, s *site) {
		basic := "Basic " + base64.StdEncoding.EncodeToString([]byte(s.Config.FedoraUser+":"+string(s.Config.FedoraPassword)))
		var total tally
		for round := range *rounds {
			r := newItemRace(t, s, "fronted-"+strconv.Itoa(round))
			look := func(c *client) {
				request := r.begin(c, "Fedora")
				rels := c.via("").Client.For(c.t).With("Authorization", basic).Get("/fedora/objects/" + r.object.ID + "/datastreams/RELS-EXT/content")
				request.end("", sawNumber(versionIn(rels.OK().XML())))
			}
			s.race(t, 4, func(c *client) {
				for range 4 {
					look(c)
					r.write(c, oneOf(c, actor.SCAPE, actor.Trident), actor.Title)
					look(c)
				}
			})
			r.check(t, &total)
		}
		total.demand(t, actor.SCAPE, actor.Trident)
	})
}

func versionIn(rels *xmlin.Element) string {
	return rels.Child(xmlin.Any, "Description").Child("http://escidoc.de/core/01/properties/version/", "number").Text()
}

func sawNumber(number string) step[item] {
	return step[item]{"read version " + number, func(it *item) bool { return strconv.Itoa(it.version) == number }}
}
