package fedora

import (
	"cmp"
	"encoding/base64"
	"errors"
	"io"
	"strconv"
	"strings"

	"hatband/internal/format/xmlin"
)

// ReadFOXML reads FOXML 1.0 or 1.1, in any encoding, with all embedded content in
// memory. The audit trail is the datastream AUDIT. The disseminators of FOXML 1.0,
// which Fedora 3 cannot hold, are left out. A document that is not FOXML gives [ErrInvalid].
func ReadFOXML(r io.Reader) (*Object, error) {
	return StreamFOXML(r, func(_ *Datastream, v *Version, content io.Reader) error {
		b, err := io.ReadAll(content)
		v.Content = Bytes(b)
		return err
	})
}

// StreamFOXML is [ReadFOXML] for content of any size. It passes each
// binaryContent, decoded, to binary, which may set the version's Content or
// Location. What binary leaves unread is skipped.
func StreamFOXML(r io.Reader, binary func(d *Datastream, v *Version, content io.Reader) error) (*Object, error) {
	o, err := (&foxmlReader{binary: binary}).object(r)
	if err == nil {
		return o, nil
	}
	_, corrupt := errors.AsType[base64.CorruptInputError](err)
	for _, kind := range []error{errRoot, xmlin.ErrEmpty, xmlin.ErrMalformed, xmlin.ErrTooDeep, xmlin.ErrTooLarge} {
		if corrupt || errors.Is(err, kind) {
			return nil, invalid("not FOXML: %v", err)
		}
	}
	return nil, err
}

type foxmlReader struct {
	*xmlin.Decoder
	binary func(*Datastream, *Version, io.Reader) error
}

func (f *foxmlReader) object(r io.Reader) (*Object, error) {
	d, root, err := openDocument(r, "digitalObject")
	if err != nil {
		return nil, err
	}
	if root.Space != foxmlNS {
		return nil, invalid("not FOXML: the namespace is %q", root.Space)
	}
	f.Decoder = d
	o := &Object{PID: root.Attr("", "PID"), State: Active}
	err = eachChild(d, func(e *xmlin.Element) error {
		switch e.Local {
		case "objectProperties":
			return f.properties(o)
		case "datastream":
			ds, err := f.datastream(e)
			o.Datastreams = append(o.Datastreams, ds)
			return within(ds.ID, err)
		default:
			return d.Skip()
		}
	})
	if err != nil {
		return nil, err
	}
	return o, d.Finish()
}

func (f *foxmlReader) properties(o *Object) error {
	return eachChild(f.Decoder, func(e *xmlin.Element) (err error) {
		switch name, value := e.Attr("", "NAME"), e.Attr("", "VALUE"); name {
		case modelNS + "state":
			o.State, err = parseState(value)
		case modelNS + "label":
			o.Label = value
		case modelNS + "ownerId":
			o.OwnerID = value
		case modelNS + "createdDate":
			o.Created, err = parseOptionalTime(value)
		case viewNS + "lastModifiedDate":
			o.Modified, err = parseOptionalTime(value)
		default:
			if o.Properties == nil {
				o.Properties = map[string]string{}
			}
			o.Properties[name] = value
		}
		return cmp.Or(err, f.Skip())
	})
}

func parseState(s string) (State, error) {
	for _, state := range []State{Active, Inactive, Deleted} {
		if s == "" || strings.EqualFold(s, string(state)) || strings.EqualFold(s, stateNames[state]) {
			return state, nil
		}
	}
	return "", State(s).valid()
}

func (f *foxmlReader) datastream(e *xmlin.Element) (d Datastream, err error) {
	versionable := strings.TrimSpace(e.Attr("", "VERSIONABLE"))
	d = Datastream{
		ID: e.Attr("", "ID"), ControlGroup: ControlGroup(e.Attr("", "CONTROL_GROUP")),
		Versionable: versionable != "false" && versionable != "0",
	}
	if d.State, err = parseState(e.Attr("", "STATE")); err != nil {
		return d, err
	}
	err = eachChild(f.Decoder, func(e *xmlin.Element) error {
		if e.Local != "datastreamVersion" {
			return f.Skip()
		}
		v, err := f.version(&d, e)
		d.Versions = append(d.Versions, v)
		return err
	})
	return d, err
}

func (f *foxmlReader) version(d *Datastream, e *xmlin.Element) (v Version, err error) {
	v = Version{ID: e.Attr("", "ID"), Label: e.Attr("", "LABEL"), MIMEType: e.Attr("", "MIMETYPE"), FormatURI: e.Attr("", "FORMAT_URI")}
	if ids := strings.Fields(e.Attr("", "ALT_IDS")); len(ids) > 0 {
		v.AltIDs = ids
	}
	if size, err := strconv.ParseInt(e.Attr("", "SIZE"), 10, 64); err == nil {
		v.Size = max(size, 0)
	}
	if v.Created, err = parseOptionalTime(e.Attr("", "CREATED")); err != nil {
		return v, err
	}
	err = eachChild(f.Decoder, func(e *xmlin.Element) error {
		switch e.Local {
		case "contentDigest":
			v.Checksum = storedChecksum(e.Attr("", "TYPE"), e.Attr("", "DIGEST"))
		case "contentLocation":
			v.Location = strings.TrimSpace(e.Attr("", "REF"))
		case "xmlContent":
			whole, err := f.ReadElement()
			v.Content = Bytes(whole.Content())
			return err
		case "binaryContent":
			text := f.TextReader()
			if err := f.binary(d, &v, base64.NewDecoder(base64.StdEncoding, &base64Text{Reader: text})); err != nil {
				return err
			}
			_, err := io.Copy(io.Discard, text)
			return err
		}
		return f.Skip()
	})
	return v, err
}

// base64Text readies an element's text for a base64 decoder, which skips line
// ends but not blanks, and would report a missing end like a broken connection.
type base64Text struct {
	io.Reader
	digits int64
}

func (t *base64Text) Read(p []byte) (int, error) {
	n, err := t.Reader.Read(p)
	for i, b := range p[:n] {
		if b <= ' ' {
			p[i] = '\n'
		} else {
			t.digits++
		}
	}
	if errors.Is(err, io.EOF) && t.digits%4 != 0 {
		err = invalid("the base64 of its binaryContent is incomplete")
	}
	return n, err
}
