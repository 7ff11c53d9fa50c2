package apim

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"io"
	"net/http"
	"strings"

	"hatband/adapter"
	"hatband/fedora"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/admission"
	"hatband/internal/web/soap"
)

type operation struct {
	serve func(*message) error
	// params are in the order of the WSDL.
	params string
}

// An api is all the operations that one of Fedora's SOAP services is sent.
type api map[string]operation

var managementAPI = api{
	"ingest":       {(*message).ingestObject, "objectXML format logMessage"},
	"modifyObject": {(*message).change, "pid state label ownerId logMessage"},
	"purgeObject":  {(*message).remove, "pid logMessage force"},
	"getObjectXML": {(*message).read, "pid"},
	"export":       {(*message).exportObject, "pid format context"},
	"validate":     {(*message).validateObject, "pid asOfDateTime"},
	"getNextPID":   {(*message).getNextPID, "numPIDs pidNamespace"},

	"addDatastream": {(*message).byReference,
		"pid dsID altIDs dsLabel versionable MIMEType formatURI dsLocation controlGroup dsState checksumType checksum logMessage"},
	"modifyDatastreamByReference": {(*message).byReference,
		"pid dsID altIDs dsLabel MIMEType formatURI dsLocation checksumType checksum logMessage force"},
	"modifyDatastreamByValue": {(*message).byValue,
		"pid dsID altIDs dsLabel MIMEType formatURI dsContent checksumType checksum logMessage force"},
	"setDatastreamState":        {(*message).change, "pid dsID dsState logMessage"},
	"setDatastreamVersionable":  {(*message).change, "pid dsID versionable logMessage"},
	"purgeDatastream":           {(*message).remove, "pid dsID startDT endDT logMessage force"},
	"compareDatastreamChecksum": {(*message).read, "pid dsID versionDate"},
	"getDatastream":             {(*message).read, "pid dsID asOfDateTime"},
	"getDatastreams":            {(*message).read, "pid asOfDateTime dsState"},
	"getDatastreamHistory":      {(*message).read, "pid dsID"},

	"getRelationships":  {(*message).read, "pid relationship"},
	"addRelationship":   {(*message).relate, "pid relationship object isLiteral datatype"},
	"purgeRelationship": {(*message).change, "pid relationship object isLiteral datatype"},
}

var accessAPI = api{
	"describeRepository":         {(*message).readMapped, ""},
	"getObjectProfile":           {(*message).readMapped, "pid asOfDateTime"},
	"getObjectHistory":           {(*message).read, "pid"},
	"listMethods":                {(*message).read, "pid asOfDateTime"},
	"listDatastreams":            {(*message).read, "pid asOfDateTime"},
	"getDatastreamDissemination": {(*message).readContent, "pid dsID asOfDateTime"},
	"getDissemination":           {(*message).runMethod, "pid serviceDefinitionPid methodName parameters asOfDateTime"},
	"findObjects":                {(*message).find, "resultFields maxResults query"},
	"resumeFindObjects":          {(*message).resume, "sessionToken"},
}

func (a api) serve(c *call) error {
	c.soap = true
	if strings.HasPrefix(c.path, "/services/access") {
		c.r.Body = http.MaxBytesReader(c.w, c.r.Body, maxFormBytes) // API-A takes no files
	}
	m, err := c.readMessage(a)
	if err != nil {
		return err
	}
	if m.file != nil {
		admission.Release(c.r.Context()) // What made the message large is no XML, or is weighed again.
	}
	if err := m.bindNames(); err != nil {
		return soap.Faultf(soap.Client, "%s", detail(err))
	}
	c.action = m.name
	return m.operation.serve(m)
}

// bindNames checks the object and datastream that a message names, and spells them as Fedora stores them.
func (m *message) bindNames() (err error) {
	switch {
	case strings.Contains(m.name, "Relationship"):
		var subject string
		m.pid, subject, err = parseSubject(m.text("pid"))
		m.set("pid", subject)
	case strings.HasPrefix(m.operation.params, "pid"):
		m.pid, err = normalPID(m.text("pid"))
		m.set("pid", m.pid)
	}
	if m.datastream = m.text("dsID"); m.datastream != "" {
		err = cmp.Or(err, fedora.ValidDatastreamID(m.datastream))
	}
	if checksum := m.text("checksum"); checksum != "" {
		m.set("checksum", strings.ToLower(checksum))
	}
	return err
}

func (m *message) post() request {
	return request{method: post, path: m.path, header: http.Header{"Content-Type": {soap.ContentType}, "Soapaction": {`""`}}}
}

// question returns the request for a message that holds no file.
func (m *message) question() (request, error) {
	var body bytes.Buffer
	err := m.writeTo(&body)
	r := m.post()
	r.body, r.size, r.asks = &body, int64(body.Len()), m.name != "getNextPID"
	return r, err
}

func (m *message) ask(mapped copier) error {
	if err := m.permitRead(m.pid); err != nil {
		return err
	}
	r, err := m.question()
	if err != nil {
		return err
	}
	return m.relay(r, mapped)
}

func (m *message) read() error { return m.ask(nil) }

func (m *message) validateObject() error {
	if err := m.permitFollowing(m.text("asOfDateTime")); err != nil {
		return err
	}
	return m.read()
}

func (m *message) getNextPID() error {
	if err := m.cfg.Adapter.Writable(); err != nil {
		return err
	}
	return m.read()
}

func (m *message) readMapped() error { return m.ask(m.addresses.Copy) }

func (m *message) exportObject() error {
	return m.ask(m.exportCopier(m.text("format"), m.text("context"), ""))
}

func (m *message) runMethod() error {
	for _, parameter := range m.args["parameters"].Elements() {
		for _, field := range parameter.Elements() {
			if err := m.checkArgument(field.Text()); err != nil {
				return err
			}
		}
	}
	if err := m.permitService(m.text("serviceDefinitionPid"), m.text("asOfDateTime")); err != nil {
		return err
	}
	return m.read()
}

func (m *message) readContent() error {
	if m.datastream == "" {
		return soap.Faultf(soap.Client, "%s needs a dsID", m.name)
	}
	return m.withShape(func(s shape) error {
		if s.group == fedora.External {
			return m.readExternal()
		}
		r, err := m.question()
		if err != nil {
			return err
		}
		resp, err := m.sendShaped(m.r.Context(), s, r)
		if err != nil {
			return err
		}
		defer resp.Body.Close()
		return m.pass(resp, nil)
	})
}

func (m *message) readExternal() error {
	source, err := m.openExternal(m.text("asOfDateTime"))
	if err != nil {
		return err
	}
	defer source.Body.Close()
	if source.Size < 0 || source.Size >= smallBytes {
		if err := admission.Download(m.r.Context()); err != nil {
			return err
		}
	}
	m.writeHeader(http.StatusOK, http.Header{"Content-Type": {soap.ContentType}}, -1)
	m.finish(m.envelope(m.w, m.name+"Response", func(w io.Writer) error {
		_, err := io.WriteString(w, "<dissemination><MIMEType>"+xmlout.Escape(source.MIMEType)+"</MIMEType><stream>")
		if err = cmp.Or(err, writeBase64(w, source.Body)); err == nil {
			_, err = io.WriteString(w, "</stream><header/></dissemination>")
		}
		return err
	}))
	return nil
}

func writeBase64(w io.Writer, r io.Reader) error {
	encoder := base64.NewEncoder(base64.StdEncoding, w)
	return cmp.Or(copyBytes(encoder, r), encoder.Close())
}

func (m *message) commitMessage() (*answer, error) {
	body, err := m.produce(m.writeTo)
	if err != nil {
		return nil, err
	}
	return m.commitContent(m.post(), body)
}

// changeAfter sends a write, after a step that needs the object to hold still.
func (m *message) changeAfter(prepare func() error) error {
	return m.write(m.pid, func(adapter.Standing) (*answer, error) {
		if err := prepare(); err != nil {
			return nil, err
		}
		return m.commitMessage()
	})
}

func (m *message) change() error { return m.changeAfter(func() error { return nil }) }

func (m *message) remove() error {
	return m.write(m.pid, func(adapter.Standing) (*answer, error) {
		defer m.purging()()
		return m.commitMessage()
	})
}

func (m *message) relate() error {
	literal := strings.TrimSpace(m.text("isLiteral"))
	if literal != "1" && literal != "true" {
		literal = "false"
	}
	m.set("isLiteral", literal)
	err := m.checkRelationship(m.pid, m.text("pid"), m.text("relationship"), m.text("object"), literal != "false", m.text("datatype"))
	if err != nil {
		return err
	}
	return m.change()
}

func (m *message) version() (*version, error) {
	for _, id := range m.args["altIDs"].Elements() {
		if err := checkAltIDs(id.Text()); err != nil {
			return nil, err
		}
	}
	return &version{
		id: m.datastream, group: fedora.ControlGroup(m.text("controlGroup")), location: m.text("dsLocation"),
		checksumType: m.text("checksumType"), checksum: m.text("checksum"),
	}, m.checkDatastream(m.datastream)
}

func (m *message) byReference() error {
	v, err := m.version()
	if err != nil {
		return err
	}
	return m.changeAfter(func() (err error) {
		var current *fedora.Profile
		if m.name != "addDatastream" {
			if current, err = m.current(v); err != nil {
				return err
			}
		}
		if v.linked() {
			if err = m.checkNewLink(v, current); v.location != "" {
				m.set("dsLocation", v.location)
			}
			return err
		} else if v.location == "" {
			return nil
		}
		k, err := m.obtain(v.location)
		if err == nil {
			k, err = m.checkContent(v, k)
		}
		if err == nil {
			v.location, err = m.uploadContent(k)
			m.set("dsLocation", v.location)
		}
		return err
	})
}

func (m *message) byValue() error {
	v, err := m.version()
	if err != nil {
		return err
	}
	if m.file != nil && m.file.size() > 0 {
		// Fedora reformats the XML, even for a managed datastream.
		v.group = fedora.Inline
		if *m.file, err = m.checkContent(v, *m.file); err != nil {
			return err
		}
	}
	return m.change()
}

func (m *message) ingestObject() error {
	if m.file == nil {
		return soap.Faultf(soap.Client, "ingest needs objectXML")
	}
	var pid string
	err := m.file.read(func(r contentReader) (err error) {
		*m.file, pid, err = m.prepare(r, m.text("format"), "")
		return err
	})
	if err != nil {
		return err
	}
	return m.create(pid, soapPID, m.commitMessage)
}
