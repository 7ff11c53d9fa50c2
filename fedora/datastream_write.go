package fedora

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"
)

// A Write is a new version of a datastream. In a modification, an empty Label,
// MIMEType, FormatURI or checksum type stays as it was; AltIDs are always replaced.
type Write struct {
	ControlGroup ControlGroup // of a new datastream; Managed if empty
	State        State        // of a new datastream; Active if empty
	Unversioned  bool         // a new datastream is to keep only its latest version

	Label, MIMEType, FormatURI string
	AltIDs                     []string
	// Checksum is verified by Fedora before it commits. Leave its Value out for Inline XML.
	Checksum Checksum
	Content  *Content
	Location string

	// IfUnmodifiedSince makes a modification fail with [ErrConflict] if the
	// datastream has a version that was created later.
	IfUnmodifiedSince time.Time
	LogMessage        string
}

func (w *Write) version() *Version {
	return &Version{
		Label: w.Label, MIMEType: w.MIMEType, FormatURI: w.FormatURI, AltIDs: w.AltIDs,
		Checksum: w.Checksum, Content: w.Content, Location: w.Location,
	}
}

func (w *Write) params() params {
	return params{}.with("dsLabel", w.Label).with("mimeType", w.MIMEType).with("formatURI", w.FormatURI).
		with("altIDs", strings.Join(w.AltIDs, " ")).with("dsLocation", w.Location).
		with("checksumType", w.Checksum.Type).with("checksum", strings.ToLower(w.Checksum.Value)).
		with("logMessage", w.LogMessage).at("lastModifiedDate", w.IfUnmodifiedSince)
}

// AddDatastream creates a datastream. If the ID is taken, Fedora adds a version
// to that datastream instead: it has no precondition for this call.
//
// Like a modification it is one request, after an upload if the content is empty,
// or starts with a zero byte and does not come with its size and checksum.
func (c *Client) AddDatastream(ctx context.Context, pid, id string, w Write) (Profile, error) {
	w.ControlGroup = cmp.Or(w.ControlGroup, Managed)
	w.MIMEType = cmp.Or(w.MIMEType, defaultMIMEType(w.ControlGroup))
	if err := cmp.Or(w.version().validFor(w.ControlGroup), validLocation(w.ControlGroup, w.Location), w.State.valid()); err != nil {
		return Profile{}, err
	}
	if !w.IfUnmodifiedSince.IsZero() {
		return Profile{}, invalid("Fedora has no precondition for adding a datastream")
	}
	q := w.params().with("controlGroup", string(w.ControlGroup)).with("dsState", string(w.State)).
		with("versionable", fmt.Sprint(!w.Unversioned))
	return c.write(ctx, change(pid, datastreamOp("addDatastream", pid, id), http.MethodPost, datastreamPath(pid, id), q), pid, id, w)
}

func defaultMIMEType(group ControlGroup) string {
	if group == Inline {
		return "text/xml"
	}
	return "application/octet-stream"
}

// ModifyDatastreamByValue gives a Managed or Inline datastream a version with w.Content.
func (c *Client) ModifyDatastreamByValue(ctx context.Context, pid, id string, w Write) (Profile, error) {
	if w.Content == nil {
		return Profile{}, invalid("a modification by value needs content")
	}
	return c.modify(ctx, "modifyDatastreamByValue", pid, id, w)
}

// ModifyDatastreamByReference gives a datastream a version at w.Location or,
// without one, a version with new properties and the same content.
func (c *Client) ModifyDatastreamByReference(ctx context.Context, pid, id string, w Write) (Profile, error) {
	if w.Content != nil {
		return Profile{}, invalid("a modification by reference takes a location, not content")
	}
	return c.modify(ctx, "modifyDatastreamByReference", pid, id, w)
}

func (c *Client) modify(ctx context.Context, method, pid, id string, w Write) (Profile, error) {
	if err := cmp.Or(w.version().validProperties(), validLocation(Managed, w.Location)); err != nil {
		return Profile{}, err
	}
	w.ControlGroup = ""
	return c.write(ctx, change(pid, datastreamOp(method, pid, id), http.MethodPut, datastreamPath(pid, id), w.params()), pid, id, w)
}

func (c *Client) write(ctx context.Context, k call, pid, id string, w Write) (Profile, error) {
	err := cmp.Or(validWritable(pid, id), validLog(w.LogMessage))
	if err != nil {
		return Profile{}, err
	}
	var src *source
	if w.Content == nil {
		k.query.with("ignoreContent", "true")
		k.slow = true
	} else {
		if w.Content, err = checkXML(pid, id, w.ControlGroup, w.Content); err != nil {
			return Profile{}, err
		}
		if src, err = w.Content.open(w.Checksum); err != nil {
			return Profile{}, err
		}
		defer src.Close()
		if err = c.carry(ctx, &k, src); err != nil {
			return Profile{}, err
		}
	}
	var answer profileXML
	if err := c.decode(ctx, k, "datastreamProfile", &answer); err != nil {
		if e := unexplained(err); e != nil {
			c.diagnoseWrite(ctx, e, pid, id, &w, src)
		} else if e, ok := errors.AsType[*Error](err); ok && e.Status == http.StatusNotFound && e.Detail == "" {
			c.confirmAbsence(ctx, e, pid, id)
		}
		return Profile{}, err
	}
	p := answer.profile()
	if difference := w.differs(p, src); difference != "" {
		return Profile{}, &Error{Op: k.op, Kind: ErrNotCurrent, Detail: "version " + p.VersionID + " " + difference, mayHaveLanded: true}
	}
	return p, nil
}

// confirmAbsence checks a 404 that came without a word. Fedora sends one for a
// missing datastream, and so does a Tomcat in which Fedora is not deployed.
func (c *Client) confirmAbsence(ctx context.Context, e *Error, pid, id string) {
	if _, err := c.GetDatastream(ctx, pid, id, time.Time{}); !errors.Is(err, ErrNotFound) {
		e.Status, e.Kind, e.Detail = 0, ErrUnavailable, "the answer was 404, but Fedora does not confirm that the datastream is missing"
	}
}

// carry chooses how content travels. Fedora takes for no body at all one that is
// empty, or chunked with a zero first byte, or has a Content-Length beyond 32
// bits; and it stores a body that ends before its Content-Length, unless a
// checksum gives that away.
func (c *Client) carry(ctx context.Context, k *call, src *source) error {
	first, err := src.r.Peek(1)
	switch {
	case err != nil && err != io.EOF:
		return contentError(err)
	case err == nil && src.want.Value != "" && src.size > 0 && src.size <= math.MaxInt32:
		k.body, k.size = src, src.size
	case err == nil && first[0] != 0:
		k.body, k.large = src, src.large()
	default:
		location, err := c.upload(ctx, src)
		if err != nil {
			return err
		}
		size, _, _ := src.measured()
		k.query.with("dsLocation", location).with("ignoreContent", "true")
		k.slow = size > smallContent
	}
	return nil
}

// differs says how p is not the version that w wrote. Fedora reads the profile
// for its answer after it has released the object.
func (w *Write) differs(p Profile, src *source) string {
	sum := w.Checksum
	switch {
	case w.ControlGroup != "" && p.ControlGroup != w.ControlGroup, src != nil && p.ControlGroup != Managed && p.ControlGroup != Inline:
		return fmt.Sprintf("is in control group %s", p.ControlGroup)
	case !slices.Equal(p.AltIDs, w.AltIDs):
		return fmt.Sprintf("has the alternate IDs %q, not %q", p.AltIDs, w.AltIDs)
	case src != nil && p.ControlGroup == Managed:
		var size int64
		if size, sum, _ = src.measured(); p.Size != size {
			return fmt.Sprintf("has %d bytes, not %d", p.Size, size)
		}
	}
	if sum.Value != "" && !strings.EqualFold(p.Checksum.Value, sum.Value) {
		return fmt.Sprintf("has the checksum %q, not %s", p.Checksum.Value, sum.Value)
	}
	return ""
}

// diagnoseWrite looks for the cause of a 500 without text.
func (c *Client) diagnoseWrite(ctx context.Context, e *Error, pid, id string, w *Write, src *source) {
	if src != nil {
		if m := src.mismatch(); m != nil {
			e.refusedFor(m.Kind, m.Detail)
			return
		}
	}
	group := w.ControlGroup
	if p, err := c.GetDatastream(ctx, pid, id, time.Time{}); err == nil {
		if group = p.ControlGroup; p.State == Deleted && e.Op != datastreamOp("addDatastream", pid, id) {
			e.refusedFor(ErrInvalid, "the datastream is in state D, in which it cannot be changed")
			return
		}
	}
	switch {
	case group == Inline && w.Checksum.Value != "":
		e.Detail += "; the likely cause is the checksum, which Fedora takes over its own form of inline XML"
	case group == Inline:
		e.Detail += "; the likely cause is that the content of this inline datastream is not well-formed XML"
	case w.Location != "":
		e.Detail += "; the likely cause is that it cannot read " + w.Location + ", or finds another checksum there"
	}
}
