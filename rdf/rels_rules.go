package rdf

import (
	"encoding/xml"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

const (
	objectScheme   = "info:fedora/"
	modelNamespace = "info:fedora/fedora-system:def/model#"
	viewNamespace  = "info:fedora/fedora-system:def/view#"
	dcNamespace    = "http://purl.org/dc/elements/1.1/"
	oaiDCNamespace = "http://www.openarchives.org/OAI/2.0/oai_dc/"
	xmlnsNamespace = "http://www.w3.org/2000/xmlns/"

	maxDatastreamID = 64
	maxNameLength   = 1000
)

// A relsCheck applies the rules that differ between RELS-EXT and RELS-INT, given
// the IRI of the Fedora object.
type relsCheck func(object string, t Triple, predicate elementName) error

var modelRelations = []string{"hasModel", "hasService", "isDeploymentOf", "isContractorOf"}

func checkRelsExt(object string, t Triple, p elementName) error {
	switch {
	case t.Subject != IRI(object):
		return fmt.Errorf("the subject in RELS-EXT must be %s", object)
	case p.space == dcNamespace || p.space == oaiDCNamespace:
		return errors.New("the Dublin Core elements belong in the DC datastream, not in RELS-EXT")
	case p.space == viewNamespace || p.space == modelNamespace && !slices.Contains(modelRelations, p.local):
		return errReserved
	case p.space == modelNamespace && t.Object.Kind != KindIRI:
		return fmt.Errorf("the object of %s must be a resource", p.local)
	}
	return nil
}

func checkRelsInt(object string, t Triple, p elementName) error {
	id, ok := strings.CutPrefix(t.Subject.Value, object+"/")
	switch {
	case !ok || !isFedoraName(id) || utf8.RuneCountInString(id) > maxDatastreamID:
		return fmt.Errorf("a subject in RELS-INT must be %s/ and a datastream ID", object)
	case p.space == viewNamespace || p.space == modelNamespace && p.local != "downloadFilename":
		return errReserved
	}
	return nil
}

var errReserved = errors.New("the predicate is reserved for Fedora's own use")

func checkObject(object Term) error {
	switch {
	case object.Kind == KindBlank:
		return errors.New("a relationship cannot have a blank node")
	case !xmlout.Representable(object.Value):
		return errors.New("the object has a character that XML cannot hold")
	case object.Kind == KindIRI && !isJavaURI(object.Value):
		return errors.New("the object is not a valid URI")
	case object.Datatype == "":
		return nil
	}
	name, ok := strings.CutPrefix(object.Datatype, XSDNamespace)
	valid := datatypes[name]
	if !ok || valid == nil {
		return errors.New("the only datatypes that Fedora accepts are xsd:int, long, float, double and dateTime")
	}
	if !valid(object.Value) {
		return fmt.Errorf("the value is not an xsd:%s that Fedora accepts", name)
	}
	return nil
}

var datatypes = map[string]func(string) bool{
	"int":      isInteger(32),
	"long":     isInteger(64),
	"float":    floatPattern.MatchString,
	"double":   floatPattern.MatchString,
	"dateTime": isDateTime,
}

// Fedora checks a value by Java's spelling and its Resource Index by XML
// Schema's, so only what both allow is safe. That rules out infinity, and any
// time zone but Z.
var (
	floatPattern    = regexp.MustCompile(`^([+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|NaN)$`)
	dateTimePattern = regexp.MustCompile(`^-?(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d{1,3})?Z?$`)
)

func isInteger(bits int) func(string) bool {
	return func(s string) bool {
		_, err := strconv.ParseInt(s, 10, bits)
		return err == nil
	}
}

func isDateTime(s string) bool {
	m := dateTimePattern.FindStringSubmatch(s)
	if m == nil {
		return false
	}
	_, err := time.Parse("2006-01-02T15:04:05", m[1])
	return err == nil
}

// javaURI is the grammar of java.net.URI for an absolute URI: RFC 2396, with
// IPv6 hosts and with any visible character outside ASCII.
var javaURI = func() *regexp.Regexp {
	const (
		unreserved = `[\w.!~*'()$&+,;=:-]|%[[:xdigit:]]{2}|[^\x00-\x{9F}\pZ]`
		segment    = `(?:` + unreserved + `|@)`
		anything   = `(?:` + unreserved + `|[@/?\[\]])`
		authority  = `(?:` + segment + `+|(?:(?:` + unreserved + `)*@)?\[([[:xdigit:]:.]+)\](?::\d*)?)`
		path       = `(?:/` + segment + `*)`
		query      = `(?:\?` + anything + `*)`
		opaque     = `(?:` + unreserved + `|[@?\[\]])` + anything + `*`
		hierarchy  = `(?://` + authority + path + `*|//` + path + `+|/(?:` + segment + `+` + path + `*)?)` + query + `?|//` + query
	)
	return regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:(?:` + opaque + `|` + hierarchy + `)(?:#` + anything + `*)?$`)
}()

func isJavaURI(s string) bool {
	// Nearly every object is another Fedora object, which needs no pattern.
	pid, ok := strings.CutPrefix(s, objectScheme)
	if ok && !strings.ContainsFunc(pid, func(r rune) bool { return r >= utf8.RuneSelf || r != ':' && !xmlin.IsNameChar(r) }) {
		return true
	}
	m := javaURI.FindStringSubmatch(s)
	if m == nil || m[1] == "" {
		return m != nil
	}
	host, err := netip.ParseAddr(m[1])
	return err == nil && host.Is6()
}

// fedoraTakesInName reports whether r may follow start in a name. Fedora's
// parser knows only the narrower names of XML 1.0 before its fifth edition, and
// so does encoding/xml.
func fedoraTakesInName(start string, r rune) bool {
	if r < utf8.RuneSelf {
		return true
	}
	_, err := xml.NewDecoder(strings.NewReader("<" + start + string(r) + "/>")).RawToken()
	return err == nil
}

func isFedoraName(s string) bool {
	for i, r := range s {
		if !fedoraTakesInName("a"[:min(i, 1)], r) {
			return false
		}
	}
	return xmlin.IsNCName(s)
}
