package trident

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/staging"
	"hatband/internal/web/admission"
)

const (
	formType      = "application/x-www-form-urlencoded"
	maxParameters = 100
	// maxAnonymousBytes is ample for a query, and for a record that is only validated.
	maxAnonymousBytes = 1 << 20
	// maxBareMap is how much of a body is read to tell a component map from a file.
	maxBareMap = 64 << 10
)

func invalid(format string, args ...any) error {
	return model.Errorf(model.ErrInvalidContent, format, args...)
}

// readParameters reads the query and the body, whatever the method. A file goes to the staging area.
func (c *call) readParameters(ctx context.Context) error {
	c.parameters = make(map[string]string)
	if err := c.addForm(c.r.URL.RawQuery); err != nil {
		return err
	}
	mediaType, attributes, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type"))
	isComponent := c.variable("component") != "" && strings.HasSuffix(strings.TrimSuffix(c.r.URL.Path, "/"), "/"+c.variable("component"))
	var sent io.Reader = c.r.Body
	switch {
	case mediaType == "multipart/form-data":
		return c.addParts(ctx, multipart.NewReader(sent, attributes["boundary"]))
	case isComponent && c.r.Method == put && mediaType != formType && c.r.ContentLength != 0:
		head, err := io.ReadAll(io.LimitReader(sentReader{sent}, maxBareMap))
		if err != nil {
			return err
		}
		// A map that was read and is sent back must not take the place of the file.
		if sent = io.MultiReader(bytes.NewReader(head), sent); c.hasDocument("componentmap") || !isMap(head, attributes["charset"]) {
			return c.stage(ctx, sent, staging.Meta{MIMEType: mediaType, Brief: true})
		}
	}
	if c.r.ContentLength == 0 {
		return nil
	}
	doc, err := c.receive(ctx, sent, c.maxParameterBytes())
	if err != nil {
		return err
	}
	texts, err := c.load(ctx, doc)
	if err != nil {
		return err
	}
	body := texts[0]
	// Clients label forms as XML and XML as forms, so the bytes decide.
	if formStart.MatchString(body) {
		return c.addForm(body)
	}
	c.body, c.charset = body, attributes["charset"]
	return nil
}

var (
	formStart = regexp.MustCompile(`^[\s&]*\w+=`)
	// The specification's example ends a parameter with a semicolon.
	semicolon = regexp.MustCompile(`(?i);\s*((?:schema|dmr|status|overrideValidation|itemid|type)=)`)
)

func (c *call) addForm(form string) error {
	for pair := range strings.SplitSeq(semicolon.ReplaceAllString(form, "&$1"), "&") {
		name, escaped, _ := strings.Cut(pair, "=")
		value, err := url.QueryUnescape(escaped)
		if err != nil {
			return invalid("the parameter %.40q is not URL-encoded: %w", name, err)
		}
		if err := c.add(name, value); err != nil {
			return err
		}
	}
	return nil
}

func (c *call) add(name, value string) error {
	name = strings.ToLower(strings.TrimSpace(name))
	if old, given := c.parameters[name]; given && old != value {
		return invalid("the parameter %.40q is given twice, with different values", name)
	} else if len(c.parameters) == maxParameters {
		return invalid("there are more than %d parameters", maxParameters)
	}
	c.parameters[name] = value
	return nil
}

// addParts takes no parameter into memory before the file has arrived, which may take long.
func (c *call) addParts(ctx context.Context, parts *multipart.Reader) error {
	var (
		names  []string
		values []*io.SectionReader
	)
	for left := c.maxParameterBytes(); ; {
		part, err := parts.NextPart()
		switch {
		case err == io.EOF: //nolint:errorlint // A wrapped EOF is a form that was cut off.
			texts, err := c.load(ctx, values...)
			for i := 0; i < len(texts) && err == nil; i++ {
				err = c.add(names[i], texts[i])
			}
			return err
		case err != nil:
			return invalid("the multi-part form cannot be read: %w", err)
		case len(names) == maxParameters:
			return invalid("there are more than %d parameters", maxParameters)
		case strings.EqualFold(part.FormName(), "file"):
			err = c.stage(ctx, part, staging.Meta{MIMEType: part.Header.Get("Content-Type"), FileName: part.FileName(), Brief: true})
		default:
			var value *io.SectionReader
			if value, err = c.receive(ctx, part, left); err == nil {
				names, values, left = append(names, part.FormName()), append(values, value), left-value.Size()
			}
		}
		if err != nil {
			return err
		}
	}
}

func (c *call) maxParameterBytes() int64 {
	if c.caller.Anonymous() {
		return min(c.MaxXMLBytes, maxAnonymousBytes)
	}
	return c.MaxXMLBytes
}

func (c *call) receive(ctx context.Context, r io.Reader, limit int64) (*io.SectionReader, error) {
	doc, err := admission.Receive(ctx, r, limit)
	switch _, unsent := errors.AsType[admission.ReadError](err); {
	case unsent:
		return nil, invalid("the request cannot be read: %w", err)
	case !errors.Is(err, xmlin.ErrTooLarge):
		return doc, err
	case c.maxParameterBytes() < c.MaxXMLBytes:
		return nil, c.caller.Refusal("send so large a request")
	}
	return nil, model.Errorf(model.ErrTooLarge, "the parameters are larger than %d bytes", c.MaxXMLBytes)
}

// load waits for the memory to work on what was received.
func (c *call) load(ctx context.Context, docs ...*io.SectionReader) ([]string, error) {
	readers, texts := make([]io.Reader, len(docs)), make([]string, len(docs))
	for i, doc := range docs {
		readers[i] = admission.Again(doc)
	}
	if err := admission.Reserve(ctx, c.MaxXMLBytes, io.MultiReader(readers...)); err != nil {
		return nil, err
	}
	for i, doc := range docs {
		var text strings.Builder
		text.Grow(int(doc.Size()))
		if _, err := io.Copy(&text, doc); err != nil {
			return nil, err
		}
		texts[i] = text.String()
	}
	return texts, nil
}

// sentReader makes a request that breaks off the caller's fault.
type sentReader struct{ io.Reader }

func (r sentReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = invalid("the request cannot be read: %w", err)
	}
	return n, err
}

func (c *call) stage(ctx context.Context, file io.Reader, meta staging.Meta) (err error) {
	const unknown, sniffed = "application/octet-stream", 512
	if c.upload != nil {
		return invalid("a request takes one file")
	}
	body := bufio.NewReader(sentReader{file})
	if meta.MIMEType == "" || meta.MIMEType == unknown {
		head, err := body.Peek(sniffed)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		meta.MIMEType, _, _ = strings.Cut(http.DetectContentType(head), ";")
		if text := string(head); strings.HasPrefix(text, "II*\x00") || strings.HasPrefix(text, "MM\x00*") {
			meta.MIMEType = "image/tiff"
		}
	}
	c.upload, err = c.Repository.Stage(ctx, c.caller, body, meta)
	return err
}

// dropUpload removes a file that no write has used.
func (c *call) dropUpload() {
	if c.upload == nil {
		return
	}
	if file, err := c.Repository.TakeStaged(c.r.Context(), c.caller, c.upload.Token); err == nil {
		file.Remove()
	}
}

// parameter returns a value from the path, the query or the form.
func (c *call) parameter(name string) string {
	return strings.TrimSpace(cmp.Or(c.variable(name), c.parameters[strings.ToLower(name)]))
}

func (c *call) required(name string) (string, error) {
	if value := c.parameter(name); value != "" {
		return value, nil
	}
	return "", missing(name)
}

func missing(name string) error {
	return model.Errorf(model.ErrMissingValue, "the parameter %s is required", name)
}

func (c *call) number(name string, absent, most int) (int, error) {
	n, err := strconv.Atoi(cmp.Or(c.parameter(name), strconv.Itoa(absent)))
	if err != nil || n < 0 || n > most {
		return 0, invalid("the parameter %s must be a number from 0 to %d", name, most)
	}
	return n, nil
}

func (c *call) hasDocument(name string) bool { return c.parameters[name] != "" || c.body != "" }

// document returns the XML in a parameter, or else in the body, both parsed and as UTF-8.
func (c *call) document(name string) (*xmlin.Element, []byte, error) {
	if !c.hasDocument(name) {
		return nil, nil, missing(name)
	}
	text := cmp.Or(c.parameters[name], c.body)
	e, err := xmlin.Parse(strings.NewReader(text), xmlin.Options{MaxBytes: c.MaxXMLBytes, Charset: c.charset})
	if err != nil {
		return nil, nil, invalid("%s: %w", name, err)
	}
	// This keeps the comments around the root, unless only the request says what the encoding is.
	if whole, err := xmlin.Normalize([]byte(text)); err == nil && bytes.Contains(whole, e.Source()) {
		return e, whole, nil
	}
	return e, e.Standalone(), nil
}
