package apim_test

import (
	"bufio"
	"crypto/md5"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestALocationInTheSameFedora(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	source := s.object(large)
	content, sum := source+"/datastreams/A/content", fmt.Sprintf("%x", md5.Sum([]byte(large)))
	for _, location := range []string{
		s.Config.FedoraURL + content,
		strings.Replace(s.Config.FedoraURL, "127.0.0.1", "localhost", 1) + "/get/" + pidOf(source) + "/A",
		"http://local.fedora.server/fedora/get/" + pidOf(source) + "/A/2099-01-01T00:00:00.000Z",
		s.curator.base + content + "?asOfDateTime=2099-01-01&download=true",
	} {
		pid, datastreams := s.newPID(), ""
		o := "/objects/" + pid
		for _, group := range []string{"M", "E", "R"} {
			datastreams += datastream("IN"+group, group, `<contentDigest TYPE="MD5" DIGEST="`+sum+`"/>`+located(strings.ReplaceAll(location, "&", "&amp;")))
		}
		s.curator.post("/objects/new", foxml(pid, datastreams), asXML...).is(201)
		for _, group := range []string{"M", "E", "R"} {
			s.curator.post(o+"/datastreams/REST"+group+"?mimeType=a/b&checksumType=MD5&controlGroup="+group+"&dsLocation="+escape(location), nil).is(201, sum)
			s.curator.soap("management", "addDatastream", "pid", pid, "dsID", "SOAP"+group, "MIMEType", "a/b", "dsLocation", location,
				"controlGroup", group, "dsState", "A", "checksumType", "MD5", "checksum", sum).is(200)
		}
		for _, way := range []string{"IN", "REST", "SOAP"} {
			s.curator.get(o+"/datastreams/"+way+"M/content").equals(200, large)
			s.curator.get(o+"/datastreams/"+way+"E/content").equals(200, large)
			if to := s.redirect(o + "/datastreams/" + way + "R/content"); !strings.HasPrefix(to, s.curator.base+content) {
				t.Errorf("%s is redirected to %s", location, to)
			}
		}
		s.curator.get(o+"/datastreams/INE/content", "Range", "bytes=2-5").equals(206, "0123")
		s.curator.put(o+"/datastreams/INE?dsLabel=renamed", nil).is(200, sum)

		// A link can be copied from, but not linked to: two could lead to each other.
		for _, link := range []string{"INE", "INR"} {
			link = escape(s.Config.FedoraURL + o + "/datastreams/" + link + "/content")
			s.curator.put(o+"/datastreams/INM?dsLocation="+link, nil).is(200, sum)
			s.curator.put(o+"/datastreams/INE?dsLocation="+link, nil).is(403, "a link itself")
		}
	}
}

// Such a link may be dead, like any to a server that Hatband may fetch from.
func TestALinkToAPublicFrontStays(t *testing.T) {
	for anonymous, groups := range map[string][]string{"false": {"R"}, "true": {"R", "E"}} {
		s := start(t, hatbandtest.Empty(), allow("127.0.0.1"), hatbandtest.Setting("front-anonymous", anonymous))
		o := s.object("a")
		location := s.curator.base + o + "/datastreams/LATER/content"
		for _, group := range groups {
			s.curator.post(o+"/datastreams/"+group+"?mimeType=a/b&controlGroup="+group+"&dsLocation="+location, nil).is(201, location)
		}
	}
}

// redirect returns where the curator is sent from a path.
func (s *site) redirect(path string) string {
	client, p := *s.HTTP, s.curator
	client.CheckRedirect, p.client = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }, &client
	return p.get(path).is(307).header.Get("Location")
}

func TestALocationOpensNothing(t *testing.T) {
	s := start(t)
	_, component := s.managed()
	o, closed := s.object("a"), s.object("secret")
	s.direct.post(closed+"/datastreams/POLICY", denyReading, asXML...).is(201)
	managed := "/objects/" + component + "/datastreams/content/content"
	for _, base := range []string{s.Config.FedoraURL, s.curator.base} {
		for _, path := range []string{
			managed, "/get/" + escape(component) + "/content", closed + "/datastreams/A/content",
			o + "/objectXML", o + "/datastreams/A/content/../../../../" + component + "/export", o + "/methods/fedora-system:3/viewDublinCore",
		} {
			for _, group := range []string{"M", "X", "E", "R"} {
				s.curator.post(o+"/datastreams/N?controlGroup="+group+"&dsLocation="+escape(base+path), nil).is(403).lacks("secret")
			}
			s.curator.post("/objects/new", foxml(s.newPID(), datastream("A", "E", located(base+path))), asXML...).is(403)
		}
		s.curator.put(o+"/datastreams/A?dsLocation="+base+o+"/datastreams/NONE/content", nil).is(500, "does not have")
		s.curator.put(o+"/datastreams/A?dsLocation="+base+"/objects/"+s.newPID()+"/datastreams/A/content", nil).is(500, "does not have")
		s.admin.post(o+"/datastreams/N?controlGroup=E&dsLocation="+base+managed, nil).is(403, "not linked to")
	}
	s.direct.get(o + "/datastreams/N").is(404)
	s.direct.get(o+"/datastreams/A/content").equals(200, "a")
	s.admin.post(o+"/datastreams/COPY?controlGroup=M&mimeType=a/b&dsLocation="+s.admin.base+managed, nil).is(201)
	s.admin.get(o+"/datastreams/COPY/content").equals(200, "secret file")

	// A link that is there already is followed with each reader's own rights.
	link := func(id, path string) {
		s.direct.post(o+"/datastreams/"+id+"?controlGroup=E&mimeType=a/b&dsLocation="+s.Config.FedoraURL+path, nil).is(201)
	}
	link("E", managed)
	s.admin.get(o+"/datastreams/E/content").equals(200, "secret file")
	s.curator.get(o + "/datastreams/E/content").is(403).lacks(component)
	s.curator.put(o+"/datastreams/A?dsLocation="+s.curator.base+o+"/datastreams/E/content", nil).is(403)
	s.curator.put(o+"/datastreams/E?checksumType=MD5", nil).is(403)
	s.admin.put(o+"/datastreams/E?dsLabel=kept", nil).is(200)
	s.curator.get(o+"/methods/a:1/show").is(403, "closed to you")
	s.curator.soap("access", "getDissemination", "pid", pidOf(o), "serviceDefinitionPid", "a:1", "methodName", "show").is(500, "closed to you")
	s.curator.get(o+"/validate").is(403, "closed to you")
	s.curator.soap("management", "validate", "pid", pidOf(o)).is(500, "closed to you")
	s.direct.put(o+"/datastreams/E?checksumType=MD5", nil).is(200)
	s.curator.put(o+"/datastreams/E?dsLabel=digested", nil).is(403)

	link("LOOP", o+"/datastreams/LOOP/content")
	s.admin.get(o+"/datastreams/LOOP/content").is(500, "more than")

	// The front's address is what the caller says it is, and so is never handed to Fedora.
	forged := s.curator.request("POST", o+"/datastreams/F?controlGroup=E&mimeType=a/b&checksumType=MD5&dsLocation="+
		s.private.URL+"/fedora"+o+"/datastreams/A/content", nil)
	forged.Host = strings.TrimPrefix(s.private.URL, "http://")
	resp, err := s.HTTP.Do(forged)
	if err != nil {
		t.Fatal(err)
	}
	resp.Body.Close()
	s.direct.get(o + "/objectXML").is(200).lacks(s.private.URL)
	if n := s.private.Hits(); n > 0 {
		t.Errorf("the private server was asked %d times", n)
	}
}

const denyReading = `<Policy xmlns="urn:oasis:names:tc:xacml:1.0:policy" PolicyId="closed"
	RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
	<Target><Subjects><Subject><SubjectMatch MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
		<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">curator</AttributeValue>
		<SubjectAttributeDesignator AttributeId="fedoraRole" DataType="http://www.w3.org/2001/XMLSchema#string"/>
	</SubjectMatch></Subject></Subjects><Resources><AnyResource/></Resources><Actions><AnyAction/></Actions></Target>
	<Rule RuleId="1" Effect="Deny"/></Policy>`

func TestAStaleWriteNeedsNoBody(t *testing.T) {
	s := start(t)
	o := s.object("a")
	const stale = "?lastModifiedDate=2001-01-01T00:00:00Z"
	front, _ := url.Parse(s.curator.base)
	for _, header := range []string{"", "Expect: 100-continue\r\n"} {
		conn, err := net.Dial("tcp", front.Host)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		fmt.Fprintf(conn, "PUT %s HTTP/1.1\r\nHost: %s\r\nAuthorization: %s\r\nContent-Length: 3\r\n%s\r\n",
			front.Path+o+"/datastreams/A"+stale, front.Host, s.curator.request("PUT", o, nil).Header.Get("Authorization"), header)
		resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
		if err != nil || resp.StatusCode != http.StatusConflict {
			t.Fatalf("with %q: got %v, %v", header, resp, err)
		}
		resp.Body.Close()
	}
	s.curator.put(o+"/datastreams/A"+stale, large).is(409, "more recent than the request")
	created := s.curator.get(o + "/datastreams/A?format=xml").text("dsCreateDate")
	s.curator.put(o+"/datastreams/A?lastModifiedDate="+created, "b").is(200)
	s.direct.get(o+"/datastreams/A/content").equals(200, "b")

	// It tells no date to one who may not read it.
	s.curator.put("/objects/"+s.Context+"/datastreams/DC"+stale, "<a/>").is(403)
	s.direct.post(o+"/datastreams/POLICY", denyReading, asXML...).is(201)
	s.curator.put(o+"/datastreams/A"+stale, "c").is(401)
}
