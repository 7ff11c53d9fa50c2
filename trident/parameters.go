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
	"hatband/internal/staging"
	"hatband/internal/xmlin"
)

const (
	formType      = "application/x-www-form-urlencoded"
	maxParameters = 100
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
	body, err := c.read(sent, c.MaxXMLBytes)
	if err != nil {
		return err
	}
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

func (c *call) addParts(ctx context.Context, parts *multipart.Reader) error {
	left := c.MaxXMLBytes
	for range maxParameters {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // A wrapped EOF is a form that was cut off.
			return nil
		} else if err != nil {
			return invalid("the multi-part form cannot be read: %w", err)
		}
		if strings.EqualFold(part.FormName(), "file") {
			err = c.stage(ctx, part, staging.Meta{MIMEType: part.Header.Get("Content-Type"), FileName: part.FileName(), Brief: true})
		} else {
			var value string
			if value, err = c.read(part, left); err == nil {
				left, err = left-int64(len(value)), c.add(part.FormName(), value)
			}
		}
		if err != nil {
			return err
		}
	}
	return invalid("there are more than %d parameters", maxParameters)
}

func (c *call) read(r io.Reader, limit int64) (string, error) {
	var text strings.Builder
	if n, err := io.Copy(&text, io.LimitReader(sentReader{r}, limit+1)); err != nil {
		return "", err
	} else if n > limit {
		return "", model.Errorf(model.ErrTooLarge, "the parameters are larger than %d bytes", c.MaxXMLBytes)
	}
	return text.String(), nil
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
	if whole, err := xmlin.Normalize([]byte(text)); err == nil && strings.Contains(string(whole), string(e.Source())) {
		return e, whole, nil
	}
	return e, e.Standalone(), nil
}
