package documents

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/fedora"
	"hatband/internal/command/source"
)

// parts yields the parts of an object and of its components.
func parts(o *model.Object) iter.Seq[*model.Part] {
	lists := []model.Parts{o.Parts}
	for _, k := range o.Components {
		lists = append(lists, k.Parts)
	}
	return func(yield func(*model.Part) bool) {
		for _, list := range lists {
			for i := range list {
				if !yield(&list[i]) {
					return
				}
			}
		}
	}
}

// resolve turns the place where a document says that content is into a link, or
// into managed content with its digest.
func (l *life) resolve(ctx context.Context, document string, p *model.Part) error {
	from, isDefinition := p.Source, p.Role == model.Schema || p.Role == model.Stylesheet
	p.Source, p.Size = nil, -1
	switch {
	case p.Data != nil, from == nil && p.Role == model.Schema:
		return nil
	case from == nil || from.Staged != "":
		return fmt.Errorf("%w: the %s has neither content nor a link that still works", source.ErrNoContent, name(p))
	case from.URL != "" && isDefinition:
		p.Storage = model.External
	}
	if from.URL != "" && (p.Storage == model.External || p.Storage == model.Redirect) {
		p.Location, p.Checksum, p.Verified = from.URL, p.Verified, model.Checksum{}
		return nil
	}
	if p.Storage != "" && p.Storage != model.Managed {
		l.lose("the document does not say where the %s %s lies, so it is now stored", p.Storage, name(p))
	}
	p.Storage = model.Managed
	content, place, err := l.content(ctx, document, from)
	if err != nil {
		return err
	}
	if isDefinition {
		p.Data, err = source.ReadAll(&fedora.Version{ID: p.Name, Content: content})
		return err
	}
	m, err := l.measure(content, place, p.Verified)
	if err != nil {
		return fmt.Errorf("%s: %w", cmp.Or(place, name(p)), err)
	}
	p.MIMEType = cmp.Or(p.MIMEType, "application/octet-stream")
	p.Size, p.Checksum = m.size, model.Checksum{Algorithm: fedora.SHA256, Value: m.sha256}
	l.files[m.sha256] = &fedora.Content{Open: content.Open, Size: m.size}
	return nil
}

func name(p *model.Part) string { return strings.TrimSpace(string(p.Role) + " " + p.Name) }

// content returns managed content, and the file or URL that it is in, if any.
func (d *documents) content(ctx context.Context, document string, from *model.Source) (*fedora.Content, string, error) {
	switch {
	case from.Bytes != nil:
		return fedora.Bytes(from.Bytes), "", nil
	case from.Copy != nil:
		path, err := d.localFile(document, *from.Copy)
		return &fedora.Content{Size: -1, Open: func() (io.ReadCloser, error) { return os.Open(path) }}, path, err
	}
	return &fedora.Content{Size: -1, Open: func() (io.ReadCloser, error) {
		response, err := d.Fetcher.Open(ctx, from.URL, 0)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", source.ErrNoContent, err)
		}
		return response.Body, nil
	}}, from.URL, nil
}

// localFile finds the bytes that eSciDoc served at a path: under that path in the
// folder or, for a component, under its id beside the document. An underscore may
// stand for each colon.
func (d *documents) localFile(document string, ref model.PartRef) (string, error) {
	places := [][2]string{{d.Folder, filepath.FromSlash(wire.ContentPath(ref))[1:]}}
	if ref.Component != "" {
		places = append(places, [2]string{filepath.Dir(document), ref.Component})
	}
	var paths []string
	for _, place := range places {
		for _, name := range []string{place[1], strings.ReplaceAll(place[1], ":", "_")} {
			path := filepath.Join(place[0], name)
			if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && filepath.IsLocal(name) {
				return path, nil
			}
			paths = append(paths, path)
		}
	}
	return "", fmt.Errorf("%w: save what eSciDoc serves at %s as %s, or give the content's URL in the document", source.ErrNoContent, wire.ContentPath(ref), paths[len(paths)-1])
}

type measurement struct {
	size   int64
	sha256 string
}

// measure reads content, once for each place, and holds it to the document's digest.
func (d *documents) measure(content *fedora.Content, place string, want model.Checksum) (m measurement, err error) {
	key := [2]string{place, want.Value}
	if known, ok := d.measured.Load(key); ok {
		return known.(measurement), nil
	}
	body, err := content.Open()
	if err != nil {
		return m, err
	}
	defer body.Close()
	hash := sha256.New()
	recorded := &fedora.Version{Checksum: fedora.Checksum{Type: cmp.Or(strings.ToUpper(want.Algorithm), fedora.MD5), Value: want.Value}}
	if m.size, err = io.Copy(hash, source.Checked(body, recorded)); err != nil {
		return m, err
	}
	if m.sha256 = hex.EncodeToString(hash.Sum(nil)); place != "" {
		d.measured.Store(key, m)
	}
	return m, nil
}
