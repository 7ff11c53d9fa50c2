package apim

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"

	"hatband/internal/format/xmlin"
	"hatband/internal/staging"
	"hatband/internal/web/admission"
)

// memoryBytes is the most of a body that is held in memory, unless it is XML that has to be read.
const memoryBytes = 1 << 20

// content is bytes that have arrived whole, in memory or in a file.
type content struct {
	data []byte
	file *staging.File
}

type contentReader interface {
	io.Reader
	io.ReaderAt
	io.Closer
}

type memoryReader struct{ *bytes.Reader }

func (memoryReader) Close() error { return nil }

func (k content) size() int64 {
	if k.file != nil {
		return k.file.Size
	}
	return int64(len(k.data))
}

// read gives use a reader of the content, which lasts until it returns.
func (k content) read(use func(contentReader) error) error {
	if k.file == nil {
		return use(memoryReader{bytes.NewReader(k.data)})
	}
	file, err := k.file.Open()
	if err != nil {
		return err
	}
	defer file.Close()
	return use(file)
}

// whole returns content that has to be read as XML.
func (c *call) whole(k content) (data []byte, err error) {
	err = k.read(func(r contentReader) (err error) {
		data, err = c.readXML(r)
		return err
	})
	return data, err
}

func (c *call) readXML(r io.Reader) ([]byte, error) {
	doc, err := admission.Document(c.r.Context(), r, c.cfg.MaxXMLBytes)
	if errors.Is(err, xmlin.ErrTooLarge) {
		return nil, c.errLargeXML()
	} else if err != nil {
		return nil, err
	}
	return admission.Bytes(doc)
}

func (c *call) errLargeXML() error {
	return refuse(http.StatusRequestEntityTooLarge, "XML that Fedora parses may have %d bytes, by Hatband's max-xml-size", c.cfg.MaxXMLBytes)
}

// reserve waits for the memory to read content as a stream of XML.
func (c *call) reserve(k content) error {
	return k.read(func(r contentReader) error { return admission.Reserve(c.r.Context(), c.cfg.MaxXMLBytes, r) })
}

// begin reads up to most bytes. The reader is nil if that was all, and else gives all again.
func begin(r io.Reader, most int) ([]byte, io.Reader, error) {
	start, err := io.ReadAll(io.LimitReader(r, int64(most)))
	if err != nil || len(start) < most {
		return start, nil, err
	}
	return start, io.MultiReader(bytes.NewReader(start), r), nil
}

func (f *Front) take(ctx context.Context, r io.Reader, inMemory bool) (content, error) {
	if inMemory {
		start, all, err := begin(r, memoryBytes)
		if all == nil {
			return content{data: start}, err
		}
		r = all
	}
	file, err := f.cfg.Staging.Spool(ctx, r)
	return content{file: file}, err
}

// callBytes bounds the memory of all that one call spools.
const callBytes = 8 << 20

// spool takes in all of r, for as long as the call lasts.
func (c *call) spool(r io.Reader) (content, error) {
	k, err := c.take(c.r.Context(), r, c.inMemory < callBytes)
	c.own(k)
	return k, err
}

func (c *call) own(k content) {
	if c.inMemory += len(k.data); k.file != nil {
		c.spooled = append(c.spooled, k.file)
	}
}

// produce spools what write writes.
func (c *call) produce(write func(io.Writer) error) (content, error) {
	var (
		k        content
		spoolErr error
		done     = make(chan struct{})
	)
	r, w := io.Pipe()
	defer w.Close() // for a panic
	go func() {
		defer close(done)
		k, spoolErr = c.take(c.r.Context(), r, true)
		r.CloseWithError(spoolErr)
	}()
	err := write(w)
	w.CloseWithError(err)
	<-done
	c.own(k)
	return k, cmp.Or(err, spoolErr)
}
