package faultproxy

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
)

// This file has Fedora answer as it does in states that are hard to bring about.

// Undeploy sends the call to a web application that Fedora's Tomcat does not have.
// The answer is the one that Tomcat gives when Fedora has failed to deploy.
func (p *Proxy) Undeploy(match func(Call) bool) *Rule {
	return p.Alter(match, func(r *http.Request) { r.URL.Path, r.URL.RawPath = "/undeployed"+r.URL.Path, "" })
}

// A StaleAnswer says what the write that [Proxy.Stale] matches is answered with.
type StaleAnswer int

// The answers.
const (
	NewProfile StaleAnswer = iota
	OldProfile
	NoAnswer
)

// Stale carries out the first matching write of a datastream, and then answers reads
// of it and of the FOXML as Fedora did before, until another write to its object succeeds.
// That is what Fedora does when a reader has put the replaced object back into its cache.
func (p *Proxy) Stale(match func(Call) bool, answer StaleAnswer) *Rule {
	var old atomic.Pointer[staleDatastream]
	p.add(func(c Call) bool {
		d := old.Load()
		return d != nil && strings.HasPrefix(c.Path+"/", d.object+"/")
	}, func(w http.ResponseWriter, r *http.Request) {
		if d := old.Load(); d != nil && r.Method == http.MethodGet {
			d.read(w, r)
			return
		}
		result := httptest.NewRecorder()
		if p.forwardToTheEnd(result, r); r.Method != http.MethodGet && result.Code < http.StatusMultipleChoices {
			old.Store(nil)
		}
		replay(w, result)
	}).Always()

	return p.add(match, func(w http.ResponseWriter, r *http.Request) {
		d, result := p.remember(r), httptest.NewRecorder()
		if p.forwardToTheEnd(result, r); result.Code >= http.StatusMultipleChoices {
			replay(w, result)
			return
		}
		old.Store(d)
		switch answer {
		case NewProfile:
			replay(w, result)
		case OldProfile:
			replay(w, d.profile)
		case NoAnswer:
			panic(http.ErrAbortHandler)
		}
	})
}

// staleDatastream is what Fedora said of a datastream before a write.
type staleDatastream struct {
	proxy *Proxy
	// object is a [Call.Path], and path the datastream's whole one.
	object, path            string
	profile, history, foxml *httptest.ResponseRecorder
}

func (p *Proxy) remember(write *http.Request) *staleDatastream {
	get := func(path string) *httptest.ResponseRecorder {
		r, answer := write.Clone(p.ended), httptest.NewRecorder()
		r.Method, r.Body, r.ContentLength, r.TransferEncoding = http.MethodGet, nil, 0, nil
		r.URL = &url.URL{Path: path, RawQuery: "format=xml"}
		p.forward.ServeHTTP(answer, r)
		return answer
	}
	object, _, _ := strings.Cut(strings.TrimPrefix(write.URL.Path, p.target.Path), "/datastreams/")
	path := write.URL.Path
	return &staleDatastream{p, object, path, get(path), get(path + "/history"), get(p.target.Path + object + "/objectXML")}
}

var createDate = regexp.MustCompile(`dsCreateDate>([^<]+)`)

func (d *staleDatastream) read(w http.ResponseWriter, r *http.Request) {
	const asOf = "asOfDateTime"
	query := r.URL.Query()
	switch r.URL.Path {
	case d.proxy.target.Path + d.object + "/objectXML":
		replay(w, d.foxml)
		return
	case d.path + "/history":
		replay(w, d.history)
		return
	case d.path, d.path + "/content":
		last := createDate.FindStringSubmatch(d.profile.Body.String())
		if last != nil && (!query.Has(asOf) || query.Get(asOf) > last[1]) {
			query.Set(asOf, last[1])
			r = r.Clone(r.Context())
			r.URL.RawQuery = query.Encode()
		}
	}
	d.proxy.forward.ServeHTTP(w, r)
}

func replay(w http.ResponseWriter, answer *httptest.ResponseRecorder) {
	for name, values := range answer.Header() {
		w.Header()[name] = values
	}
	w.WriteHeader(answer.Code)
	_, _ = w.Write(answer.Body.Bytes()) // the client may have gone
}
