package escidoc_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

const item2007Space = "http://www.escidoc.de/schemas/item/0.1"

// byREST carries the methods of the specification.
func byREST(*testing.T, *hatbandtest.Server) carrier {
	routes := map[string]string{
		"create": "PUT /ir/item", "retrieve": "GET /ir/item/ID", "update": "PUT /ir/item/ID", "delete": "DELETE /ir/item/ID",
		"retrieveItems": "POST /ir/items/filter", "retrieveItemRefs": "POST /ir/items/filter/refs",
	}
	return func(c *hatbandtest.Client, service, operation string, args ...any) *response {
		route, ok := routes[operation]
		if !ok {
			route = "POST /ir/item/ID/" + operation
		}
		if strings.Contains(route, "ID") {
			route, args = strings.Replace(route, "ID", fmt.Sprint(args[0]), 1), args[1:]
		}
		method, path, _ := strings.Cut(route, " ")
		_, query, _ := strings.Cut(service, "?")
		return c.Do(method, path+"?"+query, append(args, nil)[0])
	}
}

// client2007 calls the methods of the specification as one user.
type client2007 struct {
	t       *testing.T
	server  *hatbandtest.Server
	user    *hatbandtest.Client
	carrier carrier
}

// in2007 runs a test as a depositor, over REST and over SOAP.
func in2007(t *testing.T, test func(*testing.T, *hatbandtest.Server, client2007)) {
	carriers := map[string]newCarrier{"rest": byREST, "axis": byAxis, "zeep": byZeep}
	eachCarrier(t, carriers, func(t *testing.T, s *hatbandtest.Server, call carrier) {
		test(t, s, client2007{t, s, s.User("ada", "depositor@"+s.Context), call})
	})
}

func (c client2007) as(user *hatbandtest.Client) client2007 { c.user = user; return c }

func (c client2007) do(method string, args ...any) *response {
	c.t.Helper()
	return c.carrier(c.user, itemService+"?schema=0.1", method, args...)
}

func (c client2007) task(name, id string, children ...string) *response {
	c.t.Helper()
	return c.do(name, id, hatbandtest.Param(c.server.Admin.Get("/ir/item/"+id).OK().Modified(), children...))
}

// after creates an item, does tasks to it, and returns its id.
func (c client2007) after(tasks ...string) string {
	c.t.Helper()
	id := objid(c.do("create", item2007(c.server, component2007(inline2007))))
	for _, name := range tasks {
		c.task(name, id, reason).OK()
	}
	return id
}

const (
	namespaces2007 = ` xmlns:i="` + item2007Space + `" xmlns:c="http://www.escidoc.de/schemas/components/0.1"` +
		` xmlns:m="http://www.escidoc.de/schemas/metadatarecords/0.1" xmlns:xlink="http://www.w3.org/1999/xlink"`
	inline2007 = `<c:content>dGV4dA==</c:content>`
)

func linked2007(url string) string {
	return `<c:content xlink:type="simple" xlink:title="Content" xlink:href="` + url + `"/>`
}

func component2007(content string) text {
	return text(`<c:component xlink:title="Full text"` + namespaces2007 + `><c:properties><c:status>valid</c:status>
		<c:visibility>Public</c:visibility><c:file-name>a.txt</c:file-name><c:mime-type>text/plain</c:mime-type>
		<c:file-size>99</c:file-size></c:properties>` + content + `</c:component>`)
}

func item2007(s *hatbandtest.Server, components ...text) text {
	var all text
	for _, c := range components {
		all += c
	}
	return text(`<i:item xlink:title="Given title"`+namespaces2007+`><i:properties>
		<i:context xlink:href="/ir/context/`+s.Context+`"/><i:content-type xlink:href="/ir/content-type/`+s.Model+`"/>
		<i:content-type-specific><xml-valid>true</xml-valid></i:content-type-specific></i:properties>
		<m:md-records><m:md-record name="escidoc" xlink:title="Internal"><note>First</note></m:md-record></m:md-records>
		<c:components>`) + all + `</c:components></i:item>`
}

// edited replaces the first match of a pattern, which must have one.
func edited(t *testing.T, doc fmt.Stringer, pattern, with string) text {
	t.Helper()
	return replaced(t, doc, mustFind(t, doc, pattern), with)
}

func mustFind(t *testing.T, doc fmt.Stringer, pattern string) string {
	t.Helper()
	found := regexp.MustCompile(`(?s)` + pattern).FindString(doc.String())
	if found == "" {
		t.Fatalf("nothing matches %s in\n%s", pattern, doc)
	}
	return found
}

// element matches an element of any prefix that holds none of its own name.
func element(local string) string {
	return `<\w+:` + local + `( [^>]*)?/>|<\w+:` + local + `[ >].*?</\w+:` + local + `>`
}

func title(r *response, path string) string {
	if path == "" {
		return r.OK().XML().Attr(hatbandtest.XLink, "title")
	}
	return r.OK().Find(path).Attr(hatbandtest.XLink, "title")
}

// holds demands the text at each path below another.
func holds(t *testing.T, r *response, below string, want map[string]string) {
	t.Helper()
	for path, text := range want {
		if got := r.OK().Text(below + path); got != text {
			t.Errorf("%s%s is %q, want %q", below, path, got, text)
		}
	}
}
