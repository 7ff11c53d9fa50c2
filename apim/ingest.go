package apim

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/apim/submission"
	"hatband/fedora"
	"hatband/internal/format/rels"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/admission"
)

func (c *call) ingest() error {
	c.checkProperties()
	// Fedora writes these into a FOXML template.
	if state := c.params.Get("state"); state != "" && !plainName.MatchString(state) {
		return refuse(http.StatusBadRequest, "the state %.30q is none of A, I and D", state)
	}
	charset := c.params.Get("encoding")
	c.params.Del("encoding")
	source, mimeType, _, err := c.payload()
	if err != nil {
		return err
	}
	r, first := c.request(), make([]byte, 1)
	if source == nil {
		source = bytes.NewReader(nil)
	}
	if _, err := io.ReadFull(source, first); err == io.EOF {
		return c.create(c.pid, restPID, func() (*answer, error) { return c.commit(r) })
	} else if err != nil {
		return err
	}
	// Whatever its type, the body is a document. Fedora would drop it, and make an empty object.
	_, typeParams, _ := mime.ParseMediaType(mimeType)
	doc, pid, err := c.prepare(io.MultiReader(bytes.NewReader(first), source), c.params.Get("format"), cmp.Or(typeParams["charset"], charset))
	if err != nil {
		return err
	}
	r.header = http.Header{"Content-Type": {"text/xml"}} // for a ZIP too: /objects/new takes no other
	return c.create(cmp.Or(pid, c.pid), restPID, func() (*answer, error) { return c.commitContent(r, doc) })
}

var (
	restPID = regexp.MustCompile(`^(\S+)\s*$`)
	soapPID = regexp.MustCompile(`<objectPID>([^<]+)<`)
)

// create sends an ingest. Without a PID, the pattern finds the one that Fedora chose.
func (c *call) create(pid string, pattern *regexp.Regexp, send func() (*answer, error)) error {
	if pid != "" {
		return c.write(pid, func(standing adapter.Standing) (*answer, error) {
			if standing != adapter.Absent {
				c.suspects = nil
				c.suspect("ObjectExistsException: the PID %s is taken", pid)
			}
			// The PID may have been purged directly in Fedora.
			defer c.purged(pid)
			return send()
		})
	}
	a, err := send()
	if err != nil {
		c.audit("", nil)
		return err
	}
	if match := pattern.FindSubmatch(a.body); a.ok() && match != nil {
		pid = string(match[1])
	}
	if c.audit(pid, a); pid != "" {
		c.cfg.Adapter.Written(c.r.Context(), pid)
		c.writes.advance(pid)
	}
	c.respond(a)
	return nil
}

// intake guards the parts of a document for ingest, and gathers its files.
type intake struct {
	*call
	// fillings go where the document had their locations.
	fillings []filling
	// archive is the ZIP that the document came in.
	archive *archive
}

// A filling is a file that has yet to be uploaded, or else a location.
type filling struct {
	content
	location string
}

const manifestName = "atommanifest.xml"

// prepare returns a document as Fedora is to get it, and the PID in it.
func (c *call) prepare(source io.Reader, format, charset string) (doc content, pid string, err error) {
	in := &intake{call: c}
	if format != string(fedora.AtomZip11) {
		return in.rewrite(source, cmp.Or(format, string(fedora.FOXML11)), charset)
	}
	packed, err := c.spool(source)
	if err != nil {
		return doc, "", err
	}
	err = packed.read(func(r contentReader) error {
		var manifest io.ReadCloser
		if in.archive, err = openZIP(r, packed.size(), c.cfg.MaxXMLBytes); err == nil {
			manifest, err = in.archive.Open(manifestName)
		}
		if err != nil {
			return refuse(http.StatusBadRequest, "the document is no ZIP with an %s: %v", manifestName, err)
		}
		defer manifest.Close()
		if doc, pid, err = in.rewrite(callerReader{manifest}, format, ""); err == nil {
			doc, err = c.produce(func(w io.Writer) error { return in.pack(w, doc) })
		}
		return err
	})
	return doc, pid, err
}

// pack leaves out every entry that the manifest does not name, since Fedora unpacks them all.
func (in *intake) pack(w io.Writer, manifest content) error {
	packed := zip.NewWriter(w)
	add := func(name string, r io.Reader) error {
		entry, err := packed.Create(name)
		if err == nil {
			err = copyBytes(entry, r)
		}
		return err
	}
	err := manifest.read(func(r contentReader) error { return add(manifestName, r) })
	for _, file := range in.archive.named {
		err = cmp.Or(err, readEntry(file, func(r io.Reader) error { return add(file.Name, r) }))
	}
	return cmp.Or(err, packed.Close())
}

func readEntry(file *zip.File, use func(io.Reader) error) error {
	r, err := file.Open()
	if err != nil {
		return refuse(http.StatusBadRequest, "the ZIP's entry %s cannot be read: %v", file.Name, err)
	}
	defer r.Close()
	return use(callerReader{r})
}

func (in *intake) rewrite(source io.Reader, format, charset string) (content, string, error) {
	// The document arrives first, so that a slow client holds no memory.
	sent, err := in.spool(source)
	if err == nil {
		err = in.reserve(sent)
	}
	if err != nil {
		return content{}, "", err
	}
	var result submission.Result
	doc, err := in.produce(func(w io.Writer) error {
		return sent.read(func(r contentReader) (err error) {
			result, err = submission.Rewrite(w, r, format, xmlin.Options{MaxBytes: in.cfg.MaxXMLBytes, Charset: charset}, in)
			return err
		})
	})
	if admission.Release(in.r.Context()); sent.file != nil {
		sent.file.Remove()
	}
	if err != nil {
		return doc, "", err
	}
	if result.PID == "new" {
		result.PID = ""
	} else if result.PID != "" {
		if result.PID, err = normalPID(result.PID); err != nil {
			return doc, "", refuse(http.StatusBadRequest, "%s", detail(err))
		}
	}
	if len(in.fillings) > 0 {
		doc, err = in.fill(doc, result.Gaps)
	}
	return doc, result.PID, err
}

// fill uploads the files, and puts their locations into the gaps. The largest go
// first, because Fedora drops an upload that has waited for five minutes.
func (in *intake) fill(doc content, gaps []int64) (filled content, err error) {
	var files []*filling
	for i, f := range in.fillings {
		if f.location == "" {
			files = append(files, &in.fillings[i])
		}
	}
	slices.SortStableFunc(files, func(a, b *filling) int { return cmp.Compare(b.size(), a.size()) })
	for _, f := range files {
		if f.location, err = in.uploadContent(f.content); err != nil {
			return filled, err
		}
	}
	err = doc.read(func(r contentReader) (err error) {
		var pieces []io.Reader
		var start int64
		for i, gap := range gaps {
			pieces, start = append(pieces, io.LimitReader(r, gap-start), strings.NewReader(xmlout.Escape(in.fillings[i].location))), gap
		}
		filled, err = in.spool(io.MultiReader(append(pieces, r)...))
		return err
	})
	return filled, err
}

func versionOf(v submission.Version) *version {
	return &version{id: v.Datastream, group: fedora.ControlGroup(v.Group), checksumType: v.ChecksumType, checksum: v.Checksum}
}

func (in *intake) Label(label string) { in.checkLabel(label) }

func (in *intake) Datastream(id string) error { return in.checkDatastream(id) }

func (in *intake) AltIDs(ids string) error { return checkAltIDs(ids) }

// Inline checks all RDF, since METS has more than one way to name a datastream.
func (in *intake) Inline(v submission.Version, doc *xmlin.Element) error {
	switch {
	case v.Datastream == relsExt || v.Datastream == relsInt:
		return in.checkRelations(v.Datastream, doc.Standalone())
	case !strings.EqualFold(doc.Local, "RDF"):
		return nil
	}
	graph, _ := rels.Read(doc.Standalone(), in.pid) // what cannot be read marks nothing
	return in.checkTriples(graph)
}

func (in *intake) Embedded(described submission.Version, r io.Reader) error {
	v := versionOf(described)
	if !v.parsed() {
		return in.compare(v, r)
	}
	doc, err := in.readXML(r)
	if err != nil {
		return err
	}
	// It stays as it is, even if it is to become inline.
	v.group = fedora.Managed
	if _, err = in.checkContent(v, content{data: doc}); err == nil && mayDeclareType(doc) {
		err = v.errDoctype()
	}
	return err
}

func (in *intake) Text(v submission.Version) error {
	if v.Group != string(fedora.Managed) || versionOf(v).parsed() {
		return refuse(http.StatusBadRequest, "the content of %s must be XML, or follow the entry that makes it managed", v.Datastream)
	}
	return nil
}

func (in *intake) Location(described submission.Version, location string) (stays bool, err error) {
	v := versionOf(described)
	if v.location = location; v.linked() {
		if err = in.checkNewLink(v, nil); v.location != location {
			in.fillings = append(in.fillings, filling{location: v.location})
		}
		return v.location == location, err
	}
	if in.archive != nil && plainEntry.MatchString(location) {
		return true, in.useEntry(described, location)
	}
	k, err := in.obtain(location)
	if err == nil {
		k, err = in.checkContent(v, k)
	}
	in.fillings = append(in.fillings, filling{content: k})
	return false, err
}

var plainEntry = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.-]*$`)

func (in *intake) useEntry(v submission.Version, name string) error {
	file := in.archive.use(name)
	if file == nil || strings.EqualFold(name, manifestName) {
		return refuse(http.StatusBadRequest, "the ZIP has no entry %s for %s", name, v.Datastream)
	}
	if v.Group != string(fedora.Managed) {
		v.Group = string(fedora.Inline)
	}
	return readEntry(file, func(r io.Reader) error { return in.Embedded(v, r) })
}
