package apim

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"math/big"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"
	"sync"

	"hatband/internal/staging"
	"hatband/internal/upstream/transport"
)

// acceptUpload keeps a file until a write names it. Fedora would drop it after five minutes.
func (c *call) acceptUpload() error {
	// An empty upload asks Fedora's policies.
	if _, err := c.upload(strings.NewReader(""), brief); err != nil {
		return err
	}
	part, _, err := c.filePart(func(p *multipart.Part) bool { return p.FormName() == "file" })
	if err != nil {
		return err
	} else if part == nil {
		return refuse(http.StatusBadRequest, `an upload is a multipart form with a part named "file"`)
	}
	file, err := c.cfg.Staging.Put(c.r.Context(), c.caller.owner(), part, staging.Meta{})
	if err != nil {
		return err
	}
	if location := uploadScheme + uploadID(file.Token); c.path == "/upload" {
		c.respond(made(http.StatusAccepted, "text/plain", []byte(location)))
	} else {
		c.respond(made(http.StatusCreated, "text/plain", []byte(location+"\n")))
	}
	return nil
}

// uploadDigits hold the 128 random bits of a token.
const uploadDigits = 39

// uploadID spells a staged file's token in decimal digits, which clients expect.
func uploadID(token string) string {
	n, _ := new(big.Int).SetString(token, 16)
	return fmt.Sprintf("%0*d", uploadDigits, n)
}

// stagingToken undoes [uploadID]. An id of another length is a token itself, as earlier releases gave it out.
func stagingToken(id string) string {
	if len(id) == uploadDigits {
		if n, ok := new(big.Int).SetString(id, 10); ok {
			return fmt.Sprintf("%032x", n)
		}
	}
	return id
}

// parts returns nil for a request that is not multipart.
func (c *call) parts() (*multipart.Reader, map[string]string, error) {
	header := c.r.Header.Get("Content-Type")
	if !strings.HasPrefix(strings.ToLower(header), "multipart/") {
		return nil, nil, nil
	}
	_, params, err := mime.ParseMediaType(header)
	if err != nil || params["boundary"] == "" {
		return nil, nil, refuse(http.StatusBadRequest, "the multipart Content-Type is malformed, or names no boundary")
	}
	return multipart.NewReader(c.body(), params["boundary"]), params, nil
}

// nextPart returns nil after the last.
func nextPart(parts *multipart.Reader) (*multipart.Part, error) {
	part, err := parts.NextRawPart()
	if err == io.EOF { // A wrapped EOF is a body that ends too soon.
		return nil, nil
	} else if err != nil {
		return nil, refuse(http.StatusBadRequest, "the multipart body is incomplete or malformed: %v", err)
	}
	return part, nil
}

// filePart returns the first part that is wanted, with its type, or nil.
func (c *call) filePart(wanted func(*multipart.Part) bool) (io.Reader, string, error) {
	parts, _, err := c.parts()
	for parts != nil && err == nil {
		var part *multipart.Part
		if part, err = nextPart(parts); part == nil {
			break
		} else if wanted(part) {
			return callerReader{part}, part.Header.Get("Content-Type"), nil
		}
	}
	return nil, "", err
}

// payload returns the request's content with its type: the body, or the file of
// a multipart one. It is nil for a multipart body without a file.
func (c *call) payload() (r io.Reader, mimeType string, isPart bool, err error) {
	mimeType = c.r.Header.Get("Content-Type")
	if !c.wrapsFile(strings.ToLower(mimeType)) {
		return c.body(), mimeType, false, nil
	}
	r, mimeType, err = c.filePart(func(p *multipart.Part) bool {
		// Fedora also takes a part that is no form field at all, and a field named "file" was meant as one.
		return p.FormName() == "" || p.FormName() == "file" || strings.Contains(p.Header.Get("Content-Disposition"), "filename")
	})
	return r, mimeType, true, err
}

// wrapsFile tells an envelope from a file that is multipart itself, such as a
// mail or a saved page, of which no part may be lost.
func (c *call) wrapsFile(contentType string) bool {
	stored := strings.ToLower(c.params.Get("mimeType"))
	switch {
	case strings.HasPrefix(contentType, "multipart/form-data"):
		return true
	case !strings.HasPrefix(contentType, "multipart/"):
		return false
	case stored == "":
		return c.r.Method == post
	}
	return !strings.HasPrefix(stored, "multipart/") && !strings.HasPrefix(stored, "message/")
}

// upload streams content to Fedora as the caller, and returns the location that
// Fedora gives it. Unlike a request's body, an upload may be empty or start with
// a zero byte, and counts only if it has arrived whole.
func (c *call) upload(r io.Reader, p pace) (string, error) {
	if err := c.cfg.Adapter.Writable(); err != nil {
		return "", err
	}
	boundary := rand.Text()
	head := "--" + boundary + "\r\nContent-Disposition: form-data; name=\"file\"; filename=\"file\"\r\n" +
		"Content-Type: application/octet-stream\r\n\r\n"
	source := &loan{r: r}
	a, err := c.exchange(c.r.Context(), c.caller, request{
		method: post, path: "/management/upload", pace: p,
		header: http.Header{"Content-Type": {"multipart/form-data; boundary=" + boundary}},
		body:   io.MultiReader(strings.NewReader(head), source, strings.NewReader("\r\n--"+boundary+"--\r\n")),
	})
	if failed := source.end(); failed != nil {
		return "", failed
	} else if err != nil {
		return "", err
	} else if !a.ok() {
		return "", a
	}
	location := strings.TrimSpace(string(a.body))
	if !strings.HasPrefix(location, uploadScheme) || !plainName.MatchString(location[len(uploadScheme):]) {
		return "", fmt.Errorf("%w: %.60q is not the location of an upload", errUpstream, location)
	}
	return location, nil
}

func (c *call) uploadContent(k content) (location string, err error) {
	p := brief
	if k.size() > transport.LongBody {
		p = long
	}
	err = k.read(func(r contentReader) (err error) {
		location, err = c.upload(r, p)
		return err
	})
	return location, err
}

// A loan is a reader in the hands of the transport, which may go on reading
// after an early answer.
type loan struct {
	mu  sync.Mutex
	r   io.Reader
	err error
}

func (l *loan) Read(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.r == nil {
		return 0, errors.New("the request is over")
	}
	n, err := l.r.Read(p)
	if err != io.EOF {
		l.err = err
	}
	return n, err
}

// end takes the reader back, and returns its failure if it had one.
func (l *loan) end() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.r = nil
	return l.err
}
