package fedora

import (
	"cmp"
	"encoding/hex"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"hatband/rdf"
)

const (
	maxID = 64
	// MaxLabel is the greatest length of a label, in UTF-16 code units.
	MaxLabel = 255
)

var (
	namespacePattern = regexp.MustCompile(`^[A-Za-z0-9.-]+$`)
	objectIDPattern  = regexp.MustCompile(`^([A-Za-z0-9.~_-]|%[0-9A-F]{2})+$`)
)

// ValidPID returns an [ErrInvalid] that says why, unless pid is a PID in its normal form.
func ValidPID(pid string) error {
	namespace, id, ok := strings.Cut(pid, ":")
	switch {
	case len(pid) > maxID:
		return invalid("PID %.80q is longer than %d characters", pid, maxID)
	case !ok:
		return invalid("PID %q is not of the form namespace:id", pid)
	case !objectIDPattern.MatchString(id):
		return invalid("PID %q: the part after the colon must consist of ASCII letters, digits, - . ~ _ and upper-case %%XX escapes", pid)
	}
	return validNamespace(namespace)
}

func validNamespace(namespace string) error {
	if !namespacePattern.MatchString(namespace) || len(namespace) > maxID-2 {
		return invalid("PID namespace %.80q must consist of at most %d ASCII letters, digits, hyphens and full stops", namespace, maxID-2)
	}
	return nil
}

// ValidDatastreamID returns an [ErrInvalid] that says why, unless id is an XML
// name without a colon, of at most 64 characters.
func ValidDatastreamID(id string) error {
	if n := utf8.RuneCountInString(id); n == 0 || n > maxID {
		return invalid("datastream ID %.80q must have 1 to %d characters", id, maxID)
	}
	if !isName(id) {
		return invalid("datastream ID %q must start with a letter or _ and go on with letters, digits, . - and _", id)
	}
	return nil
}

// isName applies the rules of Fedora's parser, which are older and narrower than today's XML.
func isName(s string) bool {
	_, local, err := rdf.SplitPredicate(uriPrefix + s)
	return err == nil && local == s
}

func validAddress(pid, id string) error { return cmp.Or(ValidPID(pid), ValidDatastreamID(id)) }

func validWritable(pid, id string) error {
	if id == auditID || id == "FEDORA-AUDITTRAIL" {
		return invalid("datastream %s is Fedora's own and cannot be written", id)
	}
	return validAddress(pid, id)
}

// validText refuses what Fedora could not write into the object's FOXML.
func validText(what, s string) error {
	if !utf8.ValidString(s) {
		return invalid("the %s is not UTF-8", what)
	}
	for _, r := range s {
		if (r < ' ' && r != '\t' && r != '\n' && r != '\r') || r == 0xFFFE || r == 0xFFFF {
			return invalid("the %s holds the character %U, which XML forbids", what, r)
		}
	}
	return nil
}

func validLabel(label string) error {
	if n := len(utf16.Encode([]rune(label))); n > MaxLabel {
		return invalid("the label has %d characters, and Fedora allows %d", n, MaxLabel)
	}
	return validText("label", label)
}

func validOwner(owner string) error {
	if n := len(utf16.Encode([]rune(owner))); n > maxID {
		return invalid("the owner ID has %d characters, and Fedora's search table holds %d", n, maxID)
	}
	return validText("owner ID", owner)
}

func validLog(message string) error { return validText("log message", message) }

func (s State) valid() error {
	if s != "" && s != Active && s != Inactive && s != Deleted {
		return invalid("state %q is none of A, I and D", s)
	}
	return nil
}

func (c Checksum) valid() error {
	if c == (Checksum{}) {
		return nil
	}
	newHash := hashes[c.Type]
	if newHash == nil {
		return invalid("checksum type %q is none of MD5, SHA-1, SHA-256, SHA-384 and SHA-512", c.Type)
	}
	if b, err := hex.DecodeString(c.Value); c.Value != "" && (err != nil || len(b) != newHash().Size()) {
		return invalid("%s checksum %.140q is not %d hexadecimal digits", c.Type, c.Value, 2*newHash().Size())
	}
	return nil
}

// validProperties checks what a version says about its content.
func (v *Version) validProperties() error {
	for _, id := range v.AltIDs {
		if id == "" || strings.ContainsFunc(id, unicode.IsSpace) {
			return invalid("alternate ID %q is empty or holds white space, at which Fedora would split it", id)
		}
	}
	if strings.ContainsFunc(v.MIMEType, unicode.IsControl) {
		return invalid("MIME type %q holds a control character", v.MIMEType)
	}
	if _, err := url.Parse(v.FormatURI); err != nil || strings.ContainsAny(v.FormatURI, " <>\"{}|\\^`") {
		return invalid("format URI %q is not a URI", v.FormatURI)
	}
	if v.Content != nil && (v.Content.Open == nil || v.Location != "") {
		return invalid("content needs an Open function, and excludes a location")
	}
	return cmp.Or(validLabel(v.Label), v.Checksum.valid(), validText("MIME type", v.MIMEType),
		validText("alternate ID", strings.Join(v.AltIDs, " ")), validText("format URI", v.FormatURI),
		validText("location", v.Location))
}

// validFor checks a version that is to be the first, or an ingested one, of a datastream.
func (v *Version) validFor(group ControlGroup) error {
	switch group {
	case Inline, Managed:
		if v.Content == nil && v.Location == "" {
			return invalid("a datastream of control group %s needs content or a location", group)
		}
	case External, Redirect:
		if v.Location == "" {
			return invalid("a datastream of control group %s needs a location", group)
		}
	default:
		return invalid("control group %q is none of X, M, E and R", group)
	}
	return v.validProperties()
}

func validLocation(group ControlGroup, location string) error {
	if location == "" {
		return nil
	}
	scheme, _, _ := strings.Cut(location, ":")
	switch {
	case scheme == "http", scheme == "https":
	case scheme == "file" && group != Redirect:
	case scheme == "uploaded" && group != Redirect && group != External:
	default:
		return invalid("location %.200q is not an http or https URL, nor another that Fedora takes for this control group", location)
	}
	return nil
}
