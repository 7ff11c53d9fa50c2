package source

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"hatband/fedora"
	"hatband/internal/format/rels"
	"hatband/rdf"
)

// Fingerprint differs whenever anything in the object does. It reads no Managed
// content, which never changes under its version's ID and date. Copies carry it
// in their audit trail, so it must stay as it is from one release to the next.
func (o *Object) Fingerprint() (string, error) {
	h := sha256.New()
	fmt.Fprintf(h, "%q %q %q %q %d\n", o.PID, o.Label, o.OwnerID, o.State, o.Created.UnixMilli())
	for _, name := range slices.Sorted(maps.Keys(o.Properties)) {
		fmt.Fprintf(h, "%q %q\n", name, o.Properties[name])
	}
	// Fedora writes the datastreams in no fixed order.
	byID := func(a, b fedora.Datastream) int { return cmp.Compare(a.ID, b.ID) }
	for _, d := range slices.SortedStableFunc(slices.Values(o.Datastreams), byID) {
		fmt.Fprintf(h, "%q %q %q %t\n", d.ID, d.ControlGroup, d.State, d.Versionable)
		for _, v := range d.Versions {
			fmt.Fprintf(h, "%q %q %q %q %q %d %q %q\n",
				v.ID, v.Label, v.MIMEType, v.FormatURI, v.AltIDs, v.Created.UnixMilli(), v.Checksum, v.Location)
			if d.ControlGroup != fedora.Inline {
				continue
			}
			content, err := ReadAll(&v) // v is a copy, and so is this
			if err != nil {
				return "", err
			}
			// Each time that Fedora writes XML out, it may reverse a run of white space.
			for i, b := range content {
				if b <= ' ' {
					content[i] = ' '
				}
			}
			fmt.Fprintf(h, "%d\n", len(content))
			h.Write(content)
		}
	}
	if o.undigested != nil {
		h.Write(o.undigested.Sum(nil))
	}
	return hex.EncodeToString(h.Sum(nil)[:16]), nil
}

// maxXML bounds the content that ReadAll takes into memory.
const maxXML = 64 << 20

// ReadAll returns the content of a version that holds XML, and keeps it in the
// version, so that the source is asked for it once.
func ReadAll(v *fedora.Version) ([]byte, error) {
	if v.Content == nil {
		return nil, fmt.Errorf("%w: version %s is a link", ErrNoContent, v.ID)
	}
	body, err := v.Content.Open()
	if err != nil {
		return nil, err
	}
	defer body.Close()
	var content []byte
	if size := v.Content.Size; size >= 0 && size <= maxXML {
		content = make([]byte, size)
		_, err = io.ReadFull(body, content)
	} else if content, err = io.ReadAll(io.LimitReader(body, maxXML+1)); len(content) > maxXML {
		err = fmt.Errorf("version %s is larger than %d MiB", v.ID, maxXML>>20)
	}
	if err == nil {
		v.Content = fedora.Bytes(content)
	}
	return content, err
}

// A Statement is one property in RELS-EXT.
type Statement struct {
	Predicate string
	// Value is a text or a URI. PID is set instead if it names an object.
	Value, PID string
}

// Statements reads a version of RELS-EXT. One that cannot be read says nothing.
func Statements(v *fedora.Version) ([]Statement, error) {
	content, err := ReadAll(v)
	if err != nil {
		return nil, err
	}
	graph, _ := rels.Read(content, "")
	var statements []Statement
	for _, t := range graph {
		s := Statement{Predicate: t.Predicate.Value}
		if pid, ok := strings.CutPrefix(t.Object.Value, uriPrefix); ok && t.Object.Kind == rdf.KindIRI {
			s.PID = pid
		} else {
			s.Value = t.Object.Value
		}
		statements = append(statements, s)
	}
	return statements, nil
}
