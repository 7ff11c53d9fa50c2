package fedora

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"strconv"

	"hatband/rdf"
)

// GetRelationships returns the triples about a subject, info:fedora/PID or
// info:fedora/PID/ID, that have a predicate, or any if it is empty. It reads the
// object itself and needs no Resource Index.
func (c *Client) GetRelationships(ctx context.Context, subject, predicate string) (rdf.Graph, error) {
	pid, _, err := splitSubject(subject)
	if err != nil {
		return nil, err
	}
	var g rdf.Graph
	k := get("getRelationships "+pid, objectPath(pid)+"/relationships", asXML().with("subject", subject).with("predicate", predicate))
	err = c.parse(ctx, k, func(r io.Reader) (err error) {
		g, err = rdf.ReadXML(r, "")
		return err
	})
	return g, err
}

// AddRelationship adds a triple to RELS-EXT or, if its subject is a datastream,
// to RELS-INT, and reports whether it was new. The call has no precondition and
// leaves no audit record.
func (c *Client) AddRelationship(ctx context.Context, t rdf.Triple) (bool, error) {
	pid, stream, err := splitSubject(t.Subject.Value)
	if err = cmp.Or(err, validTriples(pid, stream, rdf.Graph{t})); err != nil {
		return false, err
	}
	return c.relate(ctx, change(pid, "addRelationship "+pid, http.MethodPost, objectPath(pid)+"/relationships/new", nil), t)
}

// PurgeRelationship removes the triples that match t, in which a zero predicate
// or object matches any, and reports whether there were some.
func (c *Client) PurgeRelationship(ctx context.Context, t rdf.Triple) (bool, error) {
	pid, _, err := splitSubject(t.Subject.Value)
	if err != nil {
		return false, err
	}
	return c.relate(ctx, change(pid, "purgeRelationship "+pid, http.MethodDelete, objectPath(pid)+"/relationships", nil), t)
}

func (c *Client) relate(ctx context.Context, k call, t rdf.Triple) (bool, error) {
	if t.Object.Language != "" || t.Object.Kind == rdf.KindBlank {
		return false, invalid("the relationship calls cannot carry the language or the blank node of %v", t.Object)
	}
	k.query = params{}.with("subject", t.Subject.Value).with("predicate", t.Predicate.Value).
		with("isLiteral", strconv.FormatBool(t.Object.Kind == rdf.KindLiteral)).with("datatype", t.Object.Datatype)
	if t.Object != (rdf.Term{}) {
		k.query["object"] = []string{t.Object.Value}
	}
	return scalar(ctx, c, k, strconv.ParseBool)
}
