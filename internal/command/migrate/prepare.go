package migrate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"

	"hatband/fedora"
	"hatband/internal/command/source"
)

const (
	// inMemory is the most Managed content that one object brings inside its
	// ingest, and small the most for one version. The rest is streamed.
	inMemory = 2 << 20
	small    = 512 << 10
	// slowUploads is an amount that may take minutes while other uploads compete.
	slowUploads = 256 << 20
)

// prepare makes an object fit to be ingested as it is, without the target
// fetching anything. In a dry run it also reads and checks all content.
func (m *migration) prepare(o *original) error {
	room, now := int64(inMemory), m.Fedora.Now()
	for d, v := range source.Versions(o.Object.Object) {
		if v.Created.After(now.Add(time.Minute)) {
			o.remark(kindFuture, v.ID, "it is dated %s, and the target's clock says %s", fedora.FormatTime(v.Created), fedora.FormatTime(now))
		}
		if v.Checksum.Value == "" {
			// Fedora would take an empty digest for a wrong one.
			v.Checksum = fedora.Checksum{}
		}
		switch d.ControlGroup {
		case fedora.Inline:
		case fedora.External, fedora.Redirect:
			if m.DryRun && d.ID == policy && v == d.Current() {
				o.remark(kindPolicyLink, v.ID, "it links to %s", v.Location)
			}
			if v.Checksum.Value != "" {
				o.remark(kindLinkDigest, v.ID, "the source records the %s %s for %s", v.Checksum.Type, v.Checksum.Value, v.Location)
				v.Checksum = fedora.Checksum{}
			}
		default:
			if err := m.prepareContent(o, v, &room); err != nil {
				return inVersion{v.ID, err}
			}
		}
	}
	if m.DryRun {
		return fedora.ValidObject(o.Object.Object)
	}
	return nil
}

func (m *migration) prepareContent(o *original, v *fedora.Version, room *int64) error {
	loaded, err := load(v, min(*room, small))
	if err != nil {
		return err
	}
	if loaded {
		*room -= v.Content.Size
	}
	if loaded || m.DryRun || m.AcceptMismatch {
		size, err := measure(v)
		if errors.Is(err, fedora.ErrChecksum) && m.AcceptMismatch {
			o.remark(kindAccepted, v.ID, "%v", err)
			v.Checksum = fedora.Checksum{}
		} else if err != nil {
			return err
		}
		v.Size = size
	}
	if !loaded {
		stream(v)
	}
	return nil
}

// load takes a version's content into memory, if it has at most limit bytes.
func load(v *fedora.Version, limit int64) (bool, error) {
	if v.Content.Size > limit || v.Content.Size < 0 && v.Size > limit {
		return false, nil
	}
	body, err := v.Content.Open()
	if err != nil {
		return false, err
	}
	defer body.Close()
	content := bytes.NewBuffer(make([]byte, 0, min(max(v.Content.Size, v.Size), limit)+bytes.MinRead))
	if _, err := content.ReadFrom(io.LimitReader(body, limit+1)); err != nil || int64(content.Len()) > limit {
		return false, err
	}
	v.Content = fedora.Bytes(content.Bytes())
	return true, nil
}

// measure reads a version's content, and holds it to what the source has on record.
func measure(v *fedora.Version) (int64, error) {
	body, err := v.Content.Open()
	if err != nil {
		return 0, err
	}
	defer body.Close()
	return io.Copy(io.Discard, source.Checked(body, v))
}

// stream has a version uploaded, checked on its way, and given its true size.
func stream(v *fedora.Version) {
	open, recorded := v.Content.Open, *v
	v.Size = max(v.Size, v.Content.Size)
	v.Content = &fedora.Content{Size: -1, Open: func() (io.ReadCloser, error) {
		body, err := open()
		if err != nil {
			return nil, inVersion{v.ID, err}
		}
		return &counted{Reader: source.Checked(body, &recorded), Closer: body, version: v}, nil
	}}
}

type counted struct {
	io.Reader
	io.Closer
	version *fedora.Version
	n       int64
}

func (c *counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if c.n += int64(n); err == io.EOF {
		c.version.Size = c.n
	} else if err != nil {
		err = inVersion{c.version.ID, err}
	}
	return n, err
}

// managedBytes is as much as is known of the size of an object's Managed content.
func managedBytes(o *fedora.Object) (n int64) {
	for d, v := range source.Versions(o) {
		if d.ControlGroup == fedora.Managed {
			n += max(v.Size, v.Content.Size)
		}
	}
	return n
}

// hasSlowUploads reports whether one upload would have to wait long for another.
func hasSlowUploads(o *fedora.Object) bool {
	uploads := 0
	for d, v := range source.Versions(o) {
		if d.ControlGroup == fedora.Managed && v.Content.Size <= 0 {
			uploads++
		}
	}
	return uploads > 1 && managedBytes(o) > slowUploads
}

// inVersion says in which datastream version an error lies.
type inVersion struct {
	id  string
	err error
}

func (e inVersion) Error() string { return fmt.Sprintf("version %s: %v", e.id, e.err) }
func (e inVersion) Unwrap() error { return e.err }
