package account

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

const (
	maxNameLength = 255
	// maxValueBytes bounds a description, and the value of an attribute or a preference.
	maxValueBytes = 4096
)

// canonical gives one spelling to text that a person typed. Older clients send
// Latin-1 without saying so, and keyboards differ in how they compose accents.
func canonical(s string) string {
	if !utf8.ValidString(s) {
		s, _ = charmap.Windows1252.NewDecoder().String(s) // it maps every byte
	}
	return norm.NFC.String(s)
}

func clean(s string) string { return strings.TrimSpace(canonical(s)) }

// LoginKey is the same for all spellings of one login name.
func LoginKey(login string) string { return strings.ToLower(clean(login)) }

func checkName(what, name string) error {
	switch {
	case name == "":
		return model.Errorf(model.ErrMissingValue, "the %s is empty", what)
	case utf8.RuneCountInString(name) > maxNameLength:
		return model.Errorf(model.ErrInvalidContent, "the %s is longer than %d characters", what, maxNameLength)
	case strings.ContainsFunc(name, unicode.IsControl) || !xmlout.Representable(name):
		return model.Errorf(model.ErrInvalidContent, "the %s %q has a control character", what, name)
	}
	return nil
}

// checkLogin keeps a login name usable in Basic, and in /aa/user-account/NAME.
func checkLogin(login string) error {
	switch key := LoginKey(login); {
	case strings.ContainsAny(login, ":/"):
		return model.Errorf(model.ErrInvalidContent, "the login name %q must not contain a colon or a slash", login)
	case strings.ContainsFunc(login, func(r rune) bool { return !unicode.IsPrint(r) }):
		return model.Errorf(model.ErrInvalidContent, "the login name %q has an invisible character", login)
	case key == "current" || IsHandle(key):
		return model.Finely(model.ErrInvalidContent, model.ErrNotUnique, "the login name %q is reserved", login)
	}
	return checkName("login name", login)
}

// checkGroupName keeps a name apart from an id, and usable in a path and in a list.
func checkGroupName(name string) error {
	switch {
	case strings.ContainsAny(name, ":/,;"):
		return model.Errorf(model.ErrInvalidContent, "the group's name %q must not contain a colon, a slash, a comma or a semicolon", name)
	case strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }):
		return model.Errorf(model.ErrInvalidContent, "the group's name %q has an invisible character", name)
	case name == "." || name == ".." || name == "*": // a mapping means everybody by the last
		return model.Errorf(model.ErrInvalidContent, "the group's name %q is reserved", name)
	}
	return checkName("group's name", name)
}

// nameFor makes a group's name of a label, which may hold what a name cannot.
func nameFor(label string) string {
	name := strings.Map(func(r rune) rune {
		if strings.ContainsRune(":/,;", r) || !unicode.IsPrint(r) {
			return '-'
		}
		return r
	}, label)
	if checkGroupName(name) != nil {
		return "group"
	}
	return name
}

// checkTexts checks all but the name.
func (g Group) checkTexts() error {
	err := cmp.Or(checkName("label", g.Label), checkName("name", g.Title), checkValue("description", g.Description))
	for what, text := range map[string]string{"sign-on name": g.SignOn, "e-mail address": g.Email, "type": g.Type} {
		if err == nil && text != "" {
			err = checkName(what, text)
		}
	}
	return err
}

// checkValue admits the empty text, and line ends.
func checkValue(what, text string) error {
	switch {
	case len(text) > maxValueBytes:
		return model.Errorf(model.ErrInvalidContent, "the %s is longer than %d bytes", what, maxValueBytes)
	case !xmlout.Representable(text) || strings.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }):
		return model.Errorf(model.ErrInvalidContent, "the %s %.80q has a control character", what, text)
	}
	return nil
}

// pid is the form of a Fedora PID, which eSciDoc gives to all its ids.
var pid = regexp.MustCompile(`^[A-Za-z0-9.-]+:([A-Za-z0-9.~_-]|%[0-9A-F]{2})+$`)

func checkID(id string) error {
	if len(id) > 64 || !pid.MatchString(id) {
		return model.Errorf(model.ErrInvalidContent, "%q is not an id such as escidoc:12, without a version", id)
	}
	return nil
}

func checkAccountID(id string) error {
	if id == access.System.ID {
		return model.Errorf(model.ErrInvalidContent, "the id %s is reserved", id)
	}
	return checkID(id)
}
