package loader

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/google/uuid"

	"hatband/internal/format/xmlin"
	"hatband/scape/mets"
)

// A sip is a METS document with the local files that it names.
type sip struct {
	path   string
	source []byte
	root   *xmlin.Element
	files  []localFile
	// missing is about the first file that should be in the folder and is not.
	missing error
}

type localFile struct {
	location *xmlin.Element
	href     xmlin.Attr
	path     string
	size     int64
	respelt  bool
}

func (f folder) parse(path string) (*sip, error) {
	file, err := f.open(path)
	if err != nil {
		return nil, cause(err)
	}
	defer file.Close()
	var source bytes.Buffer
	root, err := xmlin.Parse(io.TeeReader(file, &source), xmlin.Options{})
	if err != nil {
		return nil, err
	}
	s := &sip{path: path, source: source.Bytes(), root: root}
	for _, section := range root.All(root.Space, "fileSec") {
		s.findFiles(f, section)
	}
	return s, nil
}

// findFiles follows only groups and files, as embedded XML may hold anything.
func (s *sip) findFiles(f folder, parent *xmlin.Element) {
	for _, e := range parent.Children {
		if e.Is(parent.Space, "file") {
			s.addFile(f, e)
		} else if !e.Is(parent.Space, "fileGrp") {
			continue
		}
		s.findFiles(f, e)
	}
}

// addFile looks at a file's first location, the one that the server uses.
func (s *sip) addFile(f folder, file *xmlin.Element) {
	for _, location := range file.All(file.Space, "FLocat") {
		local := localFile{location: location, href: hrefOf(location)}
		if local.href.Value == "" {
			continue
		}
		var err error
		if local.path, local.respelt, err = f.resolve(s.path, local.href.Value); local.path != "" {
			local.size, err = f.size(local.path)
			s.files = append(s.files, local)
		}
		if err != nil && s.missing == nil {
			s.missing = fmt.Errorf("line %d: %w", location.Line, err)
		}
		return
	}
}

// hrefOf returns the attribute that holds a location, in METS 1 or 2.
func hrefOf(e *xmlin.Element) xmlin.Attr {
	for _, a := range e.Attrs {
		if (a.Local == "href" || a.Local == "LOCREF") && strings.TrimSpace(a.Value) != "" {
			return a
		}
	}
	return xmlin.Attr{}
}

// validate reads a SIP as the server will, and returns a warning if the entity
// will lack something that is in the folder, or rests on a name in another spelling.
func (l *loader) validate(s *sip) (warning string, err error) {
	var records []string
	_, err = mets.Read(s.root, func(href string) ([]byte, error) {
		if path, _, _ := l.folder.resolve(s.path, href); path != "" && !slices.ContainsFunc(s.files, func(f localFile) bool { return f.path == path }) {
			records = append(records, path)
		}
		return nil, nil
	})
	if err != nil || l.NoUpload {
		return "", err
	}
	var warnings []string
	if len(records) > 0 {
		warnings = append(warnings, "not uploaded, since only an mdRef names them: "+strings.Join(records, ", "))
	}
	if respelt := slices.DeleteFunc(slices.Clone(s.files), func(f localFile) bool { return !f.respelt }); len(respelt) > 0 {
		warnings = append(warnings, fmt.Sprintf("files found under another spelling: %d, such as %q for %q", len(respelt), respelt[0].path, respelt[0].href.Value))
	}
	return strings.Join(warnings, "; "), s.missing
}

func (s *sip) objID() string { return strings.TrimSpace(s.root.Attr("", "OBJID")) }

// derivedID names a SIP that has no OBJID after all that it holds. The files
// count because packages made from one template can have the same METS. Changing
// this function would make a resumed load ingest such SIPs again.
func (f folder) derivedID(ctx context.Context, s *sip) (string, error) {
	digest := sha256.Sum256(s.source)
	digests := digest[:]
	for _, local := range s.files {
		file, err := f.open(local.path)
		if err != nil {
			return "", fmt.Errorf("%s: %w", local.path, cause(err))
		}
		h := sha256.New()
		stop := context.AfterFunc(ctx, func() { _ = file.Close() })
		_, err = io.Copy(h, file)
		stop()
		_ = file.Close()
		if err != nil {
			return "", err
		}
		digests = h.Sum(digests)
	}
	return "uuid:" + uuid.NewHash(sha256.New(), uuid.Nil, digests, 8).String(), nil
}
