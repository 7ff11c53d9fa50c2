package actor

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"mime/multipart"
	"net/textproto"
	"net/url"
	"slices"
	"strings"

	"hatband/internal/format/xmlout"
)

// FormType is the media type of what [Form] returns.
const FormType = "application/x-www-form-urlencoded"

// Form encodes names and values, which are given in turn.
func Form(pairs ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		values.Add(pair[0], pair[1])
	}
	return values.Encode()
}

// Upload returns a multi-part form with a file, and with names and values in turn.
func Upload(name, mimeType, content string, pairs ...string) (contentType, body string) {
	var out bytes.Buffer
	w := multipart.NewWriter(&out)
	// Writing to memory cannot fail.
	for pair := range slices.Chunk(pairs, 2) {
		_ = w.WriteField(pair[0], pair[1])
	}
	file, _ := w.CreatePart(textproto.MIMEHeader{
		"Content-Disposition": {multipart.FileContentDisposition("file", name)}, "Content-Type": {mimeType},
	})
	_, _ = file.Write([]byte(content))
	_ = w.Close()
	return w.FormDataContentType(), out.String()
}

// Envelope returns a call of one of eSciDoc's SOAP operations.
func Envelope(operation string, args ...string) string {
	var parts strings.Builder
	for i, arg := range args {
		fmt.Fprintf(&parts, "<in%d>%s</in%[1]d>", i, xmlout.Escape(arg))
	}
	return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><` + operation + `>` +
		parts.String() + `</` + operation + `></s:Body></s:Envelope>`
}

// Described returns a descriptive record that every protocol takes as it is.
func Described(title string) string {
	return `<dc:dublin-core xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>` + title + `</dc:title></dc:dublin-core>`
}

// Record returns an eSciDoc md-record. The date may be empty.
func Record(name, modified, xml string) string {
	if modified != "" {
		modified = ` last-modification-date="` + modified + `"`
	}
	return `<m:md-record xmlns:m="http://www.escidoc.de/schemas/metadatarecords/0.5" name="` + name + `"` + modified + `>` + xml + `</m:md-record>`
}

// SIP is an entity with the representation "master", which has the file "f", which is
// also the bitstream "b".
type SIP struct {
	ID, Title string
	// Technical is the text of the representation's technical metadata.
	Technical string
	// Rights is the mdWrap or mdRef of the representation's rights, if it has any.
	Rights string
	// Content is sent inline, unless there is an Href.
	Content, Href string
}

func (s SIP) String() string {
	wrap := func(xml string) string { return "<mdWrap><xmlData>" + xml + "</xmlData></mdWrap>" }
	sections, named := `<techMD ID="T">`+wrap(technical(s.Technical))+`</techMD>`, "T"
	if s.Rights != "" {
		sections, named = sections+`<rightsMD ID="R">`+s.Rights+`</rightsMD>`, "T R"
	}
	content := `<FContent><binData>` + base64.StdEncoding.EncodeToString([]byte(s.Content)) + `</binData></FContent>`
	if s.Href != "" {
		content = `<FLocat xlink:href="` + xmlout.Escape(s.Href) + `"/>`
	}
	return `<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" OBJID="` + s.ID + `">` +
		`<dmdSec ID="D">` + wrap(Described(s.Title)) + `</dmdSec><amdSec>` + sections + `</amdSec>` +
		`<fileSec><fileGrp><file ID="f" MIMETYPE="text/plain">` + content + `<stream ID="b"/></file></fileGrp></fileSec>` +
		`<structMap><div TYPE="Intellectual entity"><div ID="master" TYPE="Representation" ADMID="` + named + `">` +
		`<fptr FILEID="f"/></div></div></structMap></mets>`
}

func technical(text string) string {
	return `<t:textMD xmlns:t="info:lc/xmlns/textmd-v3"><t:textNote>` + text + `</t:textNote></t:textMD>`
}
