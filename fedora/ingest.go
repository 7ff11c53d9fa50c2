package fedora

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
)

// Ingest creates an object with all its datastreams and versions, keeping their
// dates, and returns its PID, which Fedora chooses if o has none. It does not change o.
//
// Up to 4 MiB of Managed content travels in the one request. Any more, and
// content that is empty or of unknown size, is uploaded first. Fedora verifies
// each checksum that is given, and fetches External and Redirect content to do so.
func (c *Client) Ingest(ctx context.Context, o *Object, logMessage string) (string, error) {
	if err := cmp.Or(o.valid(), validLog(logMessage)); err != nil {
		return "", err
	}
	o = o.clone()
	uploads, err := o.embedSmallContent()
	if err != nil {
		return "", err
	}
	slow := o.refersToContent()
	for _, v := range uploads {
		if err := c.uploadVersion(ctx, v); err != nil {
			return "", err
		}
		slow = slow || v.Size > smallContent
	}
	var doc bytes.Buffer
	if err := WriteFOXML(&doc, o); err != nil {
		return "", err
	}
	k := ingestCall(o.PID, FOXML11, logMessage)
	k.body, k.size, k.slow = &doc, int64(doc.Len()), slow
	return c.ingest(ctx, k, o.PID)
}

// IngestXML creates an object from a document, which is FOXML 1.1 if format is
// empty, and returns its PID. If pid is given, the document must not name another.
func (c *Client) IngestXML(ctx context.Context, pid string, format Format, doc io.Reader, logMessage string) (string, error) {
	if err := ValidPID(pid); pid != "" && err != nil {
		return "", err
	}
	if err := cmp.Or(format.valid(), validLog(logMessage)); err != nil {
		return "", err
	}
	// Given no body, or one that it takes for none, Fedora makes an empty object.
	var first [1]byte
	if _, err := io.ReadFull(doc, first[:]); err != nil && err != io.EOF {
		return "", contentError(err)
	}
	if first[0] == 0 {
		return "", invalid("the document is empty or starts with a zero byte")
	}
	k := ingestCall(pid, cmp.Or(format, FOXML11), logMessage)
	k.body, k.slow = io.MultiReader(bytes.NewReader(first[:]), doc), true
	return c.ingest(ctx, k, pid)
}

func ingestCall(pid string, format Format, logMessage string) call {
	pid = cmp.Or(pid, "new")
	k := change(pid, "ingest "+pid, http.MethodPost, objectPath(pid), params{}.with("format", string(format)).with("logMessage", logMessage))
	k.header = map[string]string{"Content-Type": "text/xml"} // for a ZIP too: /objects/new takes no other
	return k
}

func (c *Client) ingest(ctx context.Context, k call, pid string) (string, error) {
	created, err := scalar(ctx, c, k, func(s string) (string, error) { return s, ValidPID(s) })
	if e := unexplained(err); e != nil && pid != "" {
		// Fedora undoes an ingest that fails, so an object that is there is not ours.
		if _, err := c.GetObjectProfile(ctx, pid); err == nil {
			e.refusedFor(ErrExists, "the PID is taken")
		} else if errors.Is(err, ErrNotFound) {
			e.Detail += "; the likely cause is a location that it cannot read, or content with another checksum than the one given"
		}
	}
	if err != nil {
		return "", err
	}
	return created, nil
}

func (o *Object) clone() *Object {
	dup := *o
	dup.Datastreams = slices.Clone(o.Datastreams)
	for i := range dup.Datastreams {
		d := &dup.Datastreams[i]
		d.ControlGroup, d.Versions = cmp.Or(d.ControlGroup, Managed), slices.Clone(d.Versions)
	}
	return &dup
}

// refersToContent reports whether Fedora will fetch anything to ingest o.
func (o *Object) refersToContent() bool {
	return slices.ContainsFunc(o.Datastreams, func(d Datastream) bool {
		return slices.ContainsFunc(d.Versions, func(v Version) bool {
			return v.Location != "" && (d.ControlGroup == Managed || v.Checksum.Type != "")
		})
	})
}

// ValidObject returns the [ErrInvalid] with which [Client.Ingest] would refuse o
// before it sends anything. It opens only the content that Fedora parses.
func ValidObject(o *Object) error {
	if err := o.valid(); err != nil {
		return err
	}
	_, err := o.clone().checkContent()
	return err
}

// checkContent checks locations and XML, and returns the Managed versions that have content.
func (o *Object) checkContent() (managed []*Version, err error) {
	for _, d := range o.Datastreams {
		current := d.Current()
		for i := range d.Versions {
			v := &d.Versions[i]
			if v.Content == nil {
				if err := validLocation(d.ControlGroup, v.Location); err != nil {
					return nil, within(d.ID, err)
				}
				continue
			}
			v.ID = d.versionID(i)
			// Fedora holds only the current version to its rules, which have tightened over the years.
			if v == current || v.Created.IsZero() {
				if v.Content, err = checkXML(o.PID, d.ID, d.ControlGroup, v.Content); err != nil {
					return nil, err
				}
			}
			if d.ControlGroup == Managed {
				managed = append(managed, v)
			}
		}
	}
	return managed, nil
}

// embedSmallContent reads and checks the content that goes into the FOXML. It
// returns the other versions, largest first, since uploads expire while they wait.
func (o *Object) embedSmallContent() (uploads []*Version, err error) {
	managed, err := o.checkContent()
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(managed, func(a, b *Version) int { return cmp.Compare(a.Content.bound(), b.Content.bound()) })
	room := int64(smallContent)
	for _, v := range managed {
		if size := v.Content.bound(); size == 0 || size > room {
			uploads = append(uploads, v)
		} else if room -= size; err == nil {
			err = v.embed()
		}
	}
	slices.Reverse(uploads)
	return uploads, err
}

func (c *Content) bound() int64 {
	if c.Size < 0 {
		return math.MaxInt64
	}
	return c.Size
}

// consume passes a version's content through read, and records its size and checksum.
func (v *Version) consume(read func(*source) error) error {
	src, err := v.Content.open(v.Checksum)
	if err != nil {
		return within(v.ID, err)
	}
	defer src.Close()
	if err := read(src); err != nil {
		return within(v.ID, contentError(err))
	}
	if e := src.mismatch(); e != nil {
		return within(v.ID, e)
	}
	v.Size, v.Checksum, _ = src.measured()
	return nil
}

func (v *Version) embed() error {
	return v.consume(func(src *source) error {
		b, err := io.ReadAll(src)
		v.Content = Bytes(b)
		return err
	})
}

func (c *Client) uploadVersion(ctx context.Context, v *Version) error {
	return v.consume(func(src *source) (err error) {
		v.Content = nil
		v.Location, err = c.upload(ctx, src)
		return err
	})
}

// within says in which datastream or version an error lies.
func within(id string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("datastream %s: %w", id, err)
}
