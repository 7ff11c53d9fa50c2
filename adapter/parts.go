package adapter

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"strings"
	"unicode"

	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

const (
	xmlType     = "text/xml"
	unknownType = "application/octet-stream"
	// maxDefinition bounds a record, schema or stylesheet that comes from a source.
	maxDefinition = 16 << 20
	maxName       = 64
	// maxParts bounds the datastreams that a write gives one Fedora object.
	maxParts = 10_000
)

// owner is the object or component whose parts are being written.
type owner struct {
	id, component string
	before        model.Parts
}

// storable turns the parts that a caller sent into what the store takes: those
// that are unchanged keep their pins, and the others have their content at hand.
func (op *operation) storable(ctx context.Context, o owner, sent model.Parts) (model.Parts, error) {
	if len(sent) > max(maxParts, len(o.before)) {
		return nil, model.Errorf(model.ErrTooLarge, "an object or a component may have %d records and other parts, not %d", maxParts, len(sent))
	}
	var parts model.Parts
	before, named := o.before.Index(), make(model.PartIndex)
	for i, p := range sent {
		if p.Inherited {
			continue
		}
		if err := checkName(p, !named.Add(&sent[i])); err != nil {
			return nil, err
		}
		part, err := op.storablePart(ctx, o, before.Like(p), p)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", strings.TrimSpace(string(p.Role)+" "+p.Name), err)
		}
		parts = append(parts, part)
	}
	return parts, nil
}

func checkName(p model.Part, repeated bool) error {
	nameless := p.Role == model.File || p.Role == model.Specific || p.Role == model.Rules || p.Role == model.DublinCore ||
		p.Role == model.Submission
	switch {
	case repeated:
		return model.Errorf(model.ErrInvalidContent, "there is more than one %s named %q", p.Role, p.Name)
	case nameless:
		return nil
	case p.Name == "":
		return model.Errorf(model.ErrMissingValue, "a %s has no name", p.Role)
	case !xmlin.IsNCName(p.Name) || len([]rune(p.Name)) > maxName:
		return model.Errorf(model.ErrInvalidContent, "the %s name %q is not an XML name of at most %d characters", p.Role, p.Name, maxName)
	}
	return nil
}

func (op *operation) storablePart(ctx context.Context, o owner, old *model.Part, sent model.Part) (model.Part, error) {
	p := model.Part{
		Role: sent.Role, Name: sent.Name, Title: sent.Title, Type: sent.Type, Schema: sent.Schema,
		MIMEType: sent.MIMEType, Storage: sent.Storage, Size: -1,
		Identifier: sent.Identifier, Purpose: sent.Purpose, Of: sent.Of,
	}
	if old != nil {
		p.Storage, p.Identifier = cmp.Or(p.Storage, old.Storage), cmp.Or(p.Identifier, old.Identifier)
	}
	p.Storage = cmp.Or(p.Storage, model.Managed)
	source := sent.Source
	switch {
	case p.Storage != model.Managed && p.Storage != model.External && p.Storage != model.Redirect:
		return p, model.Errorf(model.ErrInvalidContent, "there is no storage %q", p.Storage)
	case source == nil && sent.Data != nil && p.Storage == model.Managed:
		return withData(p, old, sent.Data)
	case source == nil && sent.Data != nil:
		return p, needsLocation(p)
	case source == nil && p.Role == model.Schema && sent.Location == "":
		p.Storage = ""
		return p, nil
	case source == nil && old == nil:
		return p, model.Errorf(model.ErrMissingContent, "it has no content")
	case source == nil:
		source = &model.Source{Copy: &model.PartRef{Ref: model.Ref{ID: o.id}, Component: o.component, Role: p.Role, Name: p.Name}}
	}
	if old != nil && old.Storage == p.Storage && op.unchanged(ctx, o, old, source) {
		return keep(p, old), nil
	}
	if p.Storage != model.Managed {
		return op.withLocation(ctx, p, source)
	}
	return op.withContent(ctx, p, old, source)
}

// unchanged reports whether a source names the very content that a part has.
func (op *operation) unchanged(ctx context.Context, o owner, old *model.Part, source *model.Source) bool {
	ref := source.Copy
	if ref == nil {
		return old.Storage != model.Managed && source.URL == old.Location
	}
	if ref.ID != o.id || ref.Component != o.component || ref.Role != old.Role || ref.Name != old.Name {
		return false
	}
	if ref.Version == 0 {
		return true
	}
	// Whatever fails here fails again, with its cause, when the content is copied.
	v, err := op.view(ctx, op.caller, ref.Ref)
	if err != nil {
		return false
	}
	p, _, err := findPart(v.Object, *ref)
	return err == nil && p.Location == old.Location && p.Pin.Datastream == old.Pin.Datastream && p.Pin.Date.Equal(old.Pin.Date)
}

// keep gives p the stored content of old.
func keep(p model.Part, old *model.Part) model.Part {
	p.MIMEType = cmp.Or(p.MIMEType, old.MIMEType)
	p.Data, p.Location, p.Size, p.Checksum, p.Pin = old.Data, old.Location, old.Size, old.Checksum, old.Pin
	return p
}

func withData(p model.Part, old *model.Part, data []byte) (_ model.Part, err error) {
	if p.Role != model.Rules {
		if data, err = xmlin.Normalize(data); err != nil {
			return p, model.Errorf(model.ErrInvalidContent, "%w", err)
		}
	}
	if old != nil && old.Data != nil && bytes.Equal(old.Data, data) {
		return keep(p, old), nil
	}
	p.MIMEType = cmp.Or(p.MIMEType, xmlType)
	p.Data, p.Size, p.Checksum = data, int64(len(data)), model.Checksum{Algorithm: fedora.SHA256, Value: model.Digest(data)}
	return p, nil
}

func (op *operation) withContent(ctx context.Context, p model.Part, old *model.Part, source *model.Source) (model.Part, error) {
	got, err := op.intake.receive(ctx, source)
	if err != nil {
		return p, err
	}
	if p.Role != model.File && p.Role != model.Stream && p.Role != model.Submission {
		data, err := readDefinition(got.Open())
		if err != nil {
			return p, err
		}
		return withData(p, old, data)
	}
	if old != nil && old.Storage == model.Managed && old.Pin.SHA256 == got.sha256 {
		return keep(p, old), nil
	}
	p.MIMEType = cmp.Or(p.MIMEType, got.mimeType, unknownType)
	p.Size, p.Checksum = got.Size, model.Checksum{Algorithm: fedora.SHA256, Value: got.sha256}
	if p.Role == model.File {
		p.Title = cmp.Or(got.fileName, p.Title)
	}
	return p, nil
}

// readDefinition reads and closes content that is held in memory.
func readDefinition(body io.ReadCloser, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	defer body.Close()
	data, err := io.ReadAll(io.LimitReader(body, maxDefinition+1))
	if len(data) > maxDefinition {
		return nil, model.Errorf(model.ErrTooLarge, "it is larger than %d MiB", maxDefinition>>20)
	}
	return data, fetchFailed(err)
}

func (op *operation) withLocation(ctx context.Context, p model.Part, source *model.Source) (model.Part, error) {
	p.Location = source.URL
	if source.Copy != nil {
		from, err := op.readablePart(ctx, op.caller, *source.Copy)
		if err != nil {
			return p, err
		}
		// The location of external-managed content is shown to nobody, so it
		// cannot become that of a redirect.
		if from.Storage == p.Storage || from.Storage == model.Redirect {
			p.Location = from.Location
		}
	}
	switch {
	case p.Location == "":
		return p, needsLocation(p)
	case p.Storage == model.External:
		return p, fetchFailed(op.fetcher.Check(ctx, p.Location))
	case !safeLocation(p.Location):
		return p, model.Errorf(model.ErrInvalidContent, "%q is no location to send readers to", p.Location)
	}
	return p, nil
}

func needsLocation(p model.Part) error {
	return model.Errorf(model.ErrInvalidContent, "the storage %s needs the URL of content outside the repository", p.Storage)
}

// safeLocation refuses what a browser would run rather than fetch.
func safeLocation(location string) bool {
	u, err := url.Parse(location)
	return err == nil && !strings.ContainsFunc(location, unicode.IsControl) && strings.TrimSpace(location) == location &&
		u.Scheme != "javascript" && u.Scheme != "vbscript" && u.Scheme != "data"
}
