package oai

import (
	"encoding/base64"
	"encoding/json"
	"strconv"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

// A place is a list and how far a harvester has come in it. A resumption token holds
// all of it, so it never expires and any instance can go on. Forging one gains
// nothing, since every list is public. The names of the fields are a stored format.
type place struct {
	Verb   string `json:"v"`
	Prefix string `json:"p,omitempty"`
	Set    string `json:"s,omitempty"`
	// After and Before are Unix microseconds.
	After  int64  `json:"a,omitempty"`
	Before int64  `json:"b,omitempty"`
	ID     string `json:"i"`
	// Cursor counts what has been sent. Total is an estimate, or 0.
	Cursor int `json:"c"`
	Total  int `json:"t,omitempty"`
}

func (p place) after() time.Time  { return time.UnixMicro(p.After) }
func (p place) before() time.Time { return time.UnixMicro(p.Before) }

// place returns where the request's list begins or goes on.
func (c *call) place() (place, error) {
	verb := c.args.Get(verbArg)
	if !c.args.Has(tokenArg) {
		first, end, err := period(c.args)
		return place{Verb: verb, Prefix: c.args.Get(prefixArg), Set: c.args.Get(setArg), After: first.UnixMicro(), Before: end.UnixMicro()}, err
	}
	p, ok := parseToken(c.args.Get(tokenArg))
	if !ok || p.Verb != verb {
		return p, model.Errorf(badResumptionToken, "this is no token that %s has given", verb)
	}
	return p, nil
}

// checkLength is that of the digest with which a token ends. A damaged token would skip records.
const checkLength = 8

// token needs no escaping in a URL, which many harvesters forget.
func (p place) token() string {
	text, _ := json.Marshal(p) // strings and numbers always encode
	return base64.RawURLEncoding.EncodeToString(text) + model.Digest(text)[:checkLength]
}

func parseToken(token string) (p place, ok bool) {
	text, err := base64.RawURLEncoding.DecodeString(token[:max(len(token)-checkLength, 0)])
	ok = err == nil && json.Unmarshal(text, &p) == nil && p.token() == token
	return p, ok && p.Cursor > 0 && p.Cursor < 1<<30 && p.Total >= 0
}

// write ends a page of some entries, whose last one the place names.
func (p place) write(w *xmlout.Writer, entries int, more bool) {
	if p.Cursor == 0 && !more {
		return
	}
	attrs := []string{"cursor", strconv.Itoa(p.Cursor)}
	p.Cursor += entries
	var token string
	switch {
	case !more:
		p.Total = p.Cursor
	case p.Total > 0:
		// Some harvesters stop at the size, and the list may have grown.
		p.Total = max(p.Total, p.Cursor+1)
		fallthrough
	default:
		token = p.token()
	}
	if p.Total > 0 {
		attrs = append(attrs, "completeListSize", strconv.Itoa(p.Total))
	}
	w.Leaf("resumptionToken", token, attrs...)
}
