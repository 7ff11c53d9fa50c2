package adapter_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"hatband/fedora"
	"hatband/internal/localfedora"
	"hatband/internal/testkit/hatbandtest"
	"hatband/testcontainers"
)

type policyRule = hatbandtest.Rule

const evaluating = `{model: "*", public: true, policies: evaluate, users: true, roles: {curator: Curators, "on campus": [campus, annex]}}`

var (
	policy   = hatbandtest.Policy
	picture  = datastream{ID: "TN", MIMEType: "image/jpeg", Content: "small"}
	fullText = datastream{ID: "FULL_TEXT", MIMEType: "text/plain", Content: "words"}
)

func viewableBy(roles ...string) datastream {
	return policy(policyRule{Actions: hatbandtest.Viewing, Roles: roles})
}

func embargoUntil(t time.Time) string {
	return `<embargo:embargo-until>` + t.UTC().Format(time.RFC3339Nano) + `</embargo:embargo-until>` +
		`<embargo:embargo-expiry-notification-date>` + t.UTC().AddDate(0, 0, -10).Format(time.RFC3339) + `</embargo:embargo-expiry-notification-date>` +
		`<islandora:isViewableByRole>administrator</islandora:isViewableByRole>`
}

// sight says what a caller gets of an object, in every way that shows it: "-" for
// nothing, or else the files that it lists, each of which must download.
func sight(t *testing.T, c *client, pid string) string {
	t.Helper()
	item, found := c.Get(itemPath(pid)), hits(c, "/ir/items", `"/id"="`+pid+`"`)
	if (item.Status == 200) != (found == "1") || (item.Status == 200) != (c.Get("/scape/entity/"+pid).Status == 200) {
		t.Errorf("%s: a read answers %d, but a search finds %s, or SCAPE differs", pid, item.Status, found)
	}
	var files []string
	for _, id := range []string{"FULL_TEXT", "OBJ", "TN"} {
		listed := item.Status == 200 && strings.Contains(item.String(), "/component/"+id+`"`)
		if status := c.Get(filePath(pid, id)).Status; listed != (status == 200) {
			t.Errorf("%s of %s: listed is %v, but its download answers %d", id, pid, listed, status)
		} else if listed {
			files = append(files, id)
		}
	}
	if item.Status != 200 {
		return "-"
	}
	return strings.Join(files, " ")
}

func TestPoliciesGiveTheAccessThatTheSiteHad(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.NetworkGroups())
	s.Map(evaluating)
	ada, cora, visitor := s.User("ada"), s.User("cora"), s.NetworkGroup("campus", "192.0.2.0/24")
	s.Group("curators", cora)
	callers := []*client{s.Anonymous, visitor, ada, cora}

	const all = "FULL_TEXT OBJ TN"
	past, future := time.Now().AddDate(-1, 0, 0), time.Now().AddDate(9, 0, 0)
	onFiles := func(r policyRule) datastream { r.Actions = hatbandtest.Downloading; return policy(r) }
	relsInt := func(id, triples string) datastream {
		return datastream{ID: "RELS-INT", Group: fedora.Inline, Content: hatbandtest.Rels(s.PID(id)+"/OBJ", triples)}
	}
	odd := viewableBy("curator")
	odd.Content = strings.Replace(odd.Content, "first-applicable", "permit-overrides", 1)
	book := indexed(t, s, foreign{ID: "book", Models: []string{"islandora:bookCModel"}, Datastreams: []datastream{viewableBy("authenticated user")}})

	for id, c := range map[string]struct {
		triples string
		more    []datastream
		// want is for the public, a visitor on campus, ada and cora.
		want [4]string
	}{
		"managed":  {"", []datastream{policy(policyRule{Actions: hatbandtest.Managing, Roles: []string{"curator"}})}, [4]string{all, all, all, all}},
		"role":     {"", []datastream{viewableBy("curator")}, [4]string{"-", "-", "-", all}},
		"unmapped": {"", []datastream{viewableBy("curators", "Curator", "anonymous user")}, [4]string{"-", "-", "-", "-"}},
		"accounts": {"", []datastream{viewableBy("authenticated user")}, [4]string{"-", "-", all, all}},
		"campus":   {"", []datastream{viewableBy("on campus", "curator")}, [4]string{"-", all, "-", all}},
		"user":     {"", []datastream{policy(policyRule{Actions: hatbandtest.Viewing, Users: []string{"ada", "Cora"}})}, [4]string{"-", "-", all, "-"}},
		"by-id":    {"", []datastream{onFiles(policyRule{IDs: []string{"OBJ"}, Roles: []string{"curator"}})}, [4]string{"FULL_TEXT TN", "FULL_TEXT TN", "FULL_TEXT TN", all}},
		"by-type":  {"", []datastream{onFiles(policyRule{Types: []string{"text/plain"}, Roles: []string{"on campus"}})}, [4]string{"TN", all, "TN", "TN"}},
		"pattern":  {"", []datastream{onFiles(policyRule{IDPatterns: []string{"_TE"}, TypePatterns: []string{"^image/"}})}, [4]string{"OBJ", "OBJ", "OBJ", "OBJ"}},
		"both": {"", []datastream{policy(
			policyRule{Actions: hatbandtest.Downloading, IDs: []string{"OBJ"}, Roles: []string{"curator", "on campus"}},
			policyRule{Actions: hatbandtest.Viewing, Roles: []string{"authenticated user"}},
		)}, [4]string{"-", "-", "FULL_TEXT TN", all}},
		"odd":       {"", []datastream{odd}, [4]string{"-", "-", "-", "-"}},
		"mirrored":  {`<islandora:isViewableByRole>curator</islandora:isViewableByRole>`, nil, [4]string{"-", "-", "-", all}},
		"inherits":  {triple("islandora:inheritXacmlFrom", book), nil, [4]string{"-", "-", "-", "-"}},
		"inherited": {triple("islandora:inheritXacmlFrom", book), []datastream{viewableBy("curator")}, [4]string{"-", "-", "-", all}},

		"page":          {triple("islandora:isPageOf", book), nil, [4]string{"-", "-", all, all}},
		"stricter-page": {triple("islandora:isPageOf", book), []datastream{viewableBy("on campus", "curator")}, [4]string{"-", "-", "-", all}},

		"embargo":    {embargoUntil(future), []datastream{policy(policyRule{Actions: hatbandtest.Viewing, Users: []string{"ada"}})}, [4]string{"-", "-", all, "-"}},
		"indefinite": {`<embargo:embargo-until>indefinite</embargo:embargo-until>`, []datastream{viewableBy()}, [4]string{"-", "-", "-", "-"}},
		"run-out": {embargoUntil(past), []datastream{policy(policyRule{Actions: hatbandtest.Downloading, IDs: []string{"TN"}}, policyRule{Actions: hatbandtest.Viewing})},
			[4]string{"FULL_TEXT OBJ", "FULL_TEXT OBJ", "FULL_TEXT OBJ", "FULL_TEXT OBJ"}},
		"file-embargo": {"", []datastream{onFiles(policyRule{IDs: []string{"OBJ"}, Users: []string{"ada"}}), relsInt("file-embargo", embargoUntil(future))},
			[4]string{"FULL_TEXT TN", "FULL_TEXT TN", all, "FULL_TEXT TN"}},
		"file-run-out": {"", []datastream{onFiles(policyRule{IDs: []string{"OBJ", "TN"}}), relsInt("file-run-out", embargoUntil(past))},
			[4]string{"FULL_TEXT OBJ", "FULL_TEXT OBJ", "FULL_TEXT OBJ", "FULL_TEXT OBJ"}},
		"type-outlasts": {"", []datastream{onFiles(policyRule{IDs: []string{"OBJ"}, Types: []string{"text/plain"}}), relsInt("type-outlasts", embargoUntil(past))},
			[4]string{"TN", "TN", "TN", "TN"}},
	} {
		pid := indexed(t, s, foreign{ID: id, Triples: c.triples, Datastreams: append(c.more, mods("Title"), scan, picture, fullText)})
		for i, caller := range callers {
			equal(t, fmt.Sprint(id, " to caller ", i), sight(t, caller, pid), c.want[i])
		}
		equal(t, id+" to an administrator", sight(t, s.Admin, pid), all)
	}

	s.Admin.Get(itemPath(s.PID("odd"))).OK().Contains("policy is not understood", "permit-overrides")
	s.Anonymous.Get(itemPath(s.PID("embargo"))).Contains("under embargo until " + future.UTC().Format(time.DateOnly))
	for what, answer := range map[string]*response{
		"a refusal": ada.Get(itemPath(s.PID("role"))), "a reader's copy": cora.Get(itemPath(s.PID("campus"))).OK(),
	} {
		if text := answer.String(); strings.Contains(text, "curator") || strings.Contains(text, "POLICY") {
			t.Errorf("%s tells of the policy: %s", what, text)
		}
	}
	equal(t, "hits in a reader's closed records", hits(cora, "/ir/items", "fedoraAdmin"), "0")
	s.Overwrite(s.PID("role"), mods("Redacted"))
	s.Front.Written(t.Context(), s.PID("role"))
	cora.Get(itemPath(s.PID("role"))).OK().Contains("Redacted")
	cora.Get(itemPath(s.PID("role"))+":1").Fails(302, "Authorization")

	s.Overwrite(book, viewableBy("curator"))
	s.Front.Written(t.Context(), book)
	equal(t, "a page after its book's policy has changed", sight(t, ada, s.PID("page")), "-")

	// Nothing opens until a mapping asks.
	s.Map(`{model: "*", public: true, users: true, roles: {curator: curators}}`)
	for _, id := range []string{"managed", "role", "run-out", "mirrored"} {
		equal(t, id+" without evaluation", sight(t, cora, s.PID(id)), "-")
	}
	s.Map(`{model: "*", public: true, policies: evaluate}`)
	equal(t, "a user without users: true", sight(t, ada, s.PID("user")), "-")
}

func TestRightsHoldForAReaderWhomAPolicySpares(t *testing.T) {
	s := hatbandtest.Start(t)
	s.Map(evaluating, `{model: "*", datastreams: [{id: RIGHTS, role: rights}]}`)
	cora := s.User("cora")
	s.Group("curators", cora)
	pid := indexed(t, s, foreign{ID: "1", Datastreams: []datastream{
		scan, picture, policy(policyRule{Actions: hatbandtest.Downloading, IDs: []string{"OBJ"}, Roles: []string{"curator"}}),
		{ID: "RIGHTS", Content: `<rights xmlns="info:lc/xmlns/premis-v2"><rightsStatement><rightsGranted>
			<act>disseminate</act><restriction>Disallow</restriction></rightsGranted></rightsStatement></rights>`},
	}})
	cora.Get(itemPath(pid)).OK().Contains(`/component/OBJ"`)
	cora.Get(filePath(pid, "OBJ")).Fails(302, "Authorization")
}

func TestEmbargoByPolicyLiftsItself(t *testing.T) {
	s := following(t, "1h")
	s.Map(evaluating)
	end := time.Now().Add(4 * time.Second)
	pid := indexed(t, s, foreign{ID: "thesis", Triples: embargoUntil(end), Datastreams: []datastream{mods("Dredging"), viewableBy()}})
	if status := s.Anonymous.Get(itemPath(pid)).Status; status == 200 && time.Now().Before(end) {
		t.Error("it is open before its time")
	}
	comesTo(t, s.Anonymous, "dredging", "1")
	s.Anonymous.Get(itemPath(pid)).OK()
}

var (
	policySeed  = flag.Uint64("policies.seed", 1, "chooses the policies that are compared with Fedora's verdicts")
	policyCount = flag.Int("policies.count", 40, "how many")
)

func TestNoPolicyAllowsWhatFedoraDenies(t *testing.T) {
	f := testcontainers.Shared(t, testcontainers.WithCurator())
	s := hatbandtest.Start(t, hatbandtest.On(f))
	s.Map(evaluating)
	curator := s.User(localfedora.Curator)
	s.Group("curators", curator)

	random := rand.New(rand.NewPCG(*policySeed, 0))
	some := func(oneIn int, all ...string) (chosen []string) {
		for _, v := range all {
			if random.IntN(oneIn) == 0 {
				chosen = append(chosen, v)
			}
		}
		return chosen
	}
	rule := func(actions []string) policyRule {
		return policyRule{Actions: actions, Users: some(4, "curator", "Curator", "curator ", "jsmith"), Roles: some(4, "curator", "CURATOR", " curator", "editor", "anonymous user")}
	}
	fedoraAllows := func(user, path string) bool {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, f.URL+"/objects/"+path, nil)
		must(t, err)
		if user != "" {
			request.SetBasicAuth(user, f.Password)
		}
		answer, err := http.DefaultClient.Do(request)
		must(t, err)
		defer answer.Body.Close()
		return answer.StatusCode == http.StatusOK
	}

	verdicts := make(map[string]int)
	for n := range *policyCount {
		var rules []policyRule
		if r := rule(hatbandtest.Downloading); random.IntN(4) > 0 {
			r.IDs, r.Types = some(4, "OBJ", "obj", "TN", "MODS"), some(5, "text/plain", "image/jpeg", "IMAGE/JPEG")
			r.IDPatterns, r.TypePatterns = some(8, "^T", "TEXT$", "B", "^(OBJ|TN)$", `[A-F]\w{3}_`, "^O.*", "obj"), some(8, "image", `^text/.+`, "xml$")
			if len(r.IDs)+len(r.Types)+len(r.IDPatterns)+len(r.TypePatterns) > 0 {
				rules = append(rules, r)
			}
		}
		for _, actions := range [][]string{hatbandtest.Managing, hatbandtest.Viewing} {
			if random.IntN(3) == 0 {
				rules = append(rules, rule(actions))
			}
		}
		doc := policy(rules...)
		if n%2 == 0 {
			doc.Group = fedora.Inline
		}
		pid := s.Plant(foreign{ID: fmt.Sprint("p", n), Datastreams: []datastream{doc, mods("Title"), scan, picture, fullText}})
		for user, caller := range map[string]*client{"": s.Anonymous, localfedora.Curator: curator} {
			for theirs, ours := range map[string]string{
				"": itemPath(pid), "/datastreams/MODS/content": itemPath(pid) + "/md-records/md-record/MODS",
				"/datastreams/OBJ/content": filePath(pid, "OBJ"), "/datastreams/TN/content": filePath(pid, "TN"), "/datastreams/FULL_TEXT/content": filePath(pid, "FULL_TEXT"),
			} {
				there, here := fedoraAllows(user, pid+theirs), caller.Get(ours).Status == 200
				if verdicts[fmt.Sprintf("%q %v", user, there)]++; there != here {
					t.Errorf("%q at %s%s: Fedora allows %v, Hatband %v, under %+v", user, pid, theirs, there, here, rules)
				}
			}
		}
	}
	if t.Log(verdicts); len(verdicts) != 4 {
		t.Errorf("Fedora has not both allowed and denied each caller: %v", verdicts)
	}
}
