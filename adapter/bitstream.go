package adapter

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/cache"
	"hatband/internal/format/archive"
)

// DownloadBitstream returns a named part of a file: one that the component lists, or
// any record of a web archive, by its id, URL or offset. Of a file that is only
// referred to, it gives the redirect.
func (r *Repository) DownloadBitstream(ctx context.Context, c access.Caller, ref model.PartRef, name string) (*Download, error) {
	o, err := r.Retrieve(ctx, c, ref.Ref)
	if err != nil {
		return nil, err
	}
	ref.Version = o.Version.Number
	p, err := r.readablePart(ctx, c, ref)
	if err != nil {
		return nil, err
	}
	k, file := o.Component(ref.Component), r.download(p)
	if k == nil {
		return nil, componentNotFound(o, ref.Component)
	}
	b, listed := model.Bitstream{ID: name}, slices.IndexFunc(k.Bitstreams, func(b model.Bitstream) bool { return b.ID == name })
	if listed >= 0 {
		b = k.Bitstreams[listed]
	}
	switch {
	case file.Redirect != "" && listed < 0:
		return nil, noBitstream(b)
	case file.Redirect != "":
		return file, nil
	case b.Length > 0:
		return byteRange(file, b)
	}
	records, err := r.archiveRecords(ctx, p, file)
	if err != nil {
		return nil, err
	}
	record, found := archive.Find(records, cmp.Or(b.Record, b.ID))
	if b.Offset > 0 {
		record, found = archive.FindOffset(records, b.Offset)
	}
	switch {
	case found:
		return archiveRecord(file, b, record), nil
	case listed >= 0 && (b.Offset > 0 || len(records) == 0):
		return byteRange(file, b)
	}
	return nil, noBitstream(b)
}

func noBitstream(b model.Bitstream) error {
	return model.Errorf(model.ErrNotFound, "the file holds no bitstream %q", cmp.Or(b.Record, b.ID))
}

// piece starts the download of the bytes of a file that lie at some offset.
func piece(file *Download, b model.Bitstream, offset, size int64) *Download {
	d := &Download{Name: b.ID, MIMEType: b.MIMEType, Modified: file.Modified, Size: size}
	if file.ETag != "" {
		d.ETag = file.ETag + "-" + strconv.FormatInt(offset, 36) + "-" + strconv.FormatInt(size, 36)
	}
	return d
}

func byteRange(file *Download, b model.Bitstream) (*Download, error) {
	size := cmp.Or(b.Length, -1)
	if file.Size >= 0 {
		if b.Offset > 0 && b.Offset >= file.Size {
			return nil, model.Errorf(model.ErrNotFound, "bitstream %q begins at byte %d, but its file has only %d", b.ID, b.Offset, file.Size)
		}
		size = min(cmp.Or(b.Length, file.Size), file.Size-b.Offset)
	}
	d := piece(file, b, b.Offset, size)
	d.Open = func(ctx context.Context, offset, length int64) (io.ReadCloser, error) {
		if length < 0 && size >= 0 {
			length = size - offset
		}
		content, err := file.Open(ctx, b.Offset+offset, length)
		return limited(content, length), err
	}
	return d, nil
}

func archiveRecord(file *Download, b model.Bitstream, record archive.Record) *Download {
	d := piece(file, b, record.Position, record.Size)
	d.MIMEType = cmp.Or(d.MIMEType, record.MIMEType)
	d.Open = func(ctx context.Context, offset, length int64) (io.ReadCloser, error) {
		content, err := archive.Open(ctx, file.Open, record)
		if err != nil {
			return nil, err
		}
		if _, err := io.CopyN(io.Discard, content, offset); err != nil {
			return nil, errors.Join(err, content.Close())
		}
		return limited(content, length), nil
	}
	return d
}

func limited(content io.ReadCloser, length int64) io.ReadCloser {
	if content == nil || length < 0 {
		return content
	}
	return struct {
		io.Reader
		io.Closer
	}{io.LimitReader(content, length), content}
}

// archiveRecords lists the records of a file, which has none unless it is a web
// archive. The list is cached for as long as the content cannot have changed.
func (r *Repository) archiveRecords(ctx context.Context, p model.Part, file *Download) ([]archive.Record, error) {
	key, lifetime := "records "+p.Pin.Object+" "+file.ETag+" "+p.Location, time.Duration(0)
	if file.ETag == "" {
		lifetime = time.Minute
	}
	return cache.Get(ctx, r.cache, key, lifetime, func(ctx context.Context) ([]archive.Record, int64, error) {
		content, err := file.Open(ctx, 0, -1)
		if err != nil {
			return nil, 0, err
		}
		defer content.Close()
		records, err := archive.List(content)
		if errors.Is(err, archive.ErrNotArchive) || errors.Is(err, archive.ErrDamaged) {
			err = nil
		}
		size := 0
		for _, record := range records {
			size += 128 + len(record.ID) + len(record.TargetURI) + len(record.MIMEType)
		}
		return records, int64(size), err
	})
}
