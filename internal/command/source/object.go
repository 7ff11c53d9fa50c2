package source

import (
	"bytes"
	"crypto/sha256"
	"hash"
	"io"
	"iter"

	"hatband/fedora"
	"hatband/internal/staging"
)

// memoryPerObject is the most embedded content that an open object holds in memory.
const memoryPerObject = 4 << 20

// An Object has every version of every datastream, and the audit trail as the
// datastream AUDIT.
//
// Each Managed and Inline version has Content, which can be opened any number of
// times, and no Location. If the source lacks the bytes, opening them gives
// [ErrNoContent]. Content.Size is -1 where only reading tells it; Version.Size
// and Version.Checksum are what the source has on record, unchecked.
type Object struct {
	*fedora.Object
	// Lost says what the source has that a Fedora object cannot keep.
	Lost []string

	// undigested is the hash of the embedded content that has no digest on record.
	undigested hash.Hash
	tempDir    string
	inMemory   int64
	spool      *staging.Scratch
	spooled    int64
}

// Close frees the temporary space that the object's content takes.
func (o *Object) Close() error {
	if o.spool == nil {
		return nil
	}
	return o.spool.Close()
}

// Versions yields each version of an object with its datastream.
func Versions(o *fedora.Object) iter.Seq2[*fedora.Datastream, *fedora.Version] {
	return func(yield func(*fedora.Datastream, *fedora.Version) bool) {
		for i := range o.Datastreams {
			d := &o.Datastreams[i]
			for j := range d.Versions {
				if !yield(d, &d.Versions[j]) {
					return
				}
			}
		}
	}
}

// A locator finds the bytes of a Managed version that its FOXML does not embed.
type locator func(o *fedora.Object, d *fedora.Datastream, v *fedora.Version) *fedora.Content

func readObject(foxml io.Reader, tempDir string, locate locator) (*Object, error) {
	o := &Object{tempDir: tempDir}
	var err error
	if o.Object, err = fedora.StreamFOXML(foxml, o.keep); err != nil {
		_ = o.Close() // the first error says more
		return nil, err
	}
	for d, v := range Versions(o.Object) {
		if d.ControlGroup == fedora.External || d.ControlGroup == fedora.Redirect {
			continue
		}
		if v.Content == nil {
			v.Content = locate(o.Object, d, v)
		}
		v.Location = ""
	}
	return o, nil
}

// keep takes embedded content into memory while there is room, and then onto disk.
func (o *Object) keep(_ *fedora.Datastream, v *fedora.Version, content io.Reader) error {
	if v.Checksum.Value == "" {
		if o.undigested == nil {
			o.undigested = sha256.New()
		}
		content = io.TeeReader(content, o.undigested)
	}
	room := memoryPerObject - o.inMemory
	head, err := io.ReadAll(io.LimitReader(content, room+1))
	if err != nil {
		return err
	}
	if int64(len(head)) <= room {
		o.inMemory += int64(len(head))
		v.Content = fedora.Bytes(head)
		return nil
	}
	if o.spool == nil {
		if o.spool, err = staging.NewScratch(o.tempDir); err != nil {
			return err
		}
	}
	start := o.spooled
	size, err := io.Copy(o.spool, io.MultiReader(bytes.NewReader(head), content))
	o.spooled += size
	v.Content = &fedora.Content{Size: size, Open: func() (io.ReadCloser, error) {
		return io.NopCloser(io.NewSectionReader(o.spool, start, size)), nil
	}}
	return err
}

func unreadable(err error) *fedora.Content {
	return &fedora.Content{Size: -1, Open: func() (io.ReadCloser, error) { return nil, err }}
}
