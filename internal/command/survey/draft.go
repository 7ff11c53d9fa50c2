package survey

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const preamble = `# Mappings drafted by "hatband survey". Read them before anybody serves them.
#
# CHECK what Hatband cannot see: Drupal's permissions, Islandora's IP embargoes, and
# Fedora's repository-wide policies. Close what those kept closed with an entry such as
#   - {collections: ["demo:staff"], public: false}
#   - {pids: ["demo:7", "demo:8"], public: false}
#
# Objects that are inactive, deleted, under embargo or restricted by their own policy or
# rights stay closed whatever this file says. After each edit, see what it would open:
#   hatband survey --fedora-url URL --mappings THIS-FILE
`

// A drafter writes YAML with comments. All text from the repository goes through [quote].
type drafter struct{ bytes.Buffer }

func (d *drafter) line(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }

// quote escapes whatever YAML takes for the end of a line, and so is safe in a comment too.
func quote(text string) string { return strconv.Quote(strings.ToValidUTF8(text, "\uFFFD")) }

// draft is the same for the same site.
func (s *site) draft() []byte {
	var d drafter
	d.WriteString(preamble)
	if s.unmodelled > 0 {
		d.line("#\n# No entry names a content model of %s. Those stay closed.", objects(s.unmodelled))
	}
	if len(s.models) == 0 {
		d.line("#\n# No foreign object has a content model to name. Hatband's and eSciDoc's own objects need no mapping.\nmappings: []")
		return d.Bytes()
	}
	d.line("\nmappings:")
	d.common(s)
	for _, id := range slices.Sorted(maps.Keys(s.models)) {
		d.model(id, s.models[id])
	}
	return d.Bytes()
}

func (d *drafter) common(s *site) {
	d.line("  # For all objects. This entry makes none public.")
	d.line(`  - model: "*"`)
	d.line("    policies: evaluate  # a policy that only limits editing hides nothing")
	if len(s.private) > 0 {
		d.line("    restrictedBy:  # what Kramerius marks as private")
	}
	for _, predicate := range s.private.sorted() {
		d.line("      - {predicate: %s, value: %s}", quote(predicate), quote(privatePolicy))
	}
	if len(s.holding) > 0 {
		d.line("    hasMember:  # a work of Kramerius's lists its parts in this order")
	}
	for _, predicate := range s.holding.sorted() {
		d.line("      - %s", quote(predicate))
	}
	if len(s.technical)+len(s.categorised) > 0 {
		d.line("    datastreams:")
	}
	for _, id := range s.categorised.sorted() {
		d.line("      - {id: %s, category: %s}", quote(id), krameriusCategories[id])
	}
	for _, id := range s.technical.sorted() {
		d.line("      - {id: %s, closed: true}  # technical metadata names paths on your servers", quote(id))
	}
	d.roles(s.roles)
	if s.hasUsers {
		d.line("    # CHECK: policies name users. If your accounts have the same login names for the same people:")
		d.line("    # users: true")
	}
}

// roles are left as comments, since a group of the same name may hold other people.
func (d *drafter) roles(found names) {
	const authenticated, anonymous = "authenticated user", "anonymous user"
	if found[authenticated] {
		d.line("    # CHECK: what the role %s may see, every Hatband account may see.", quote(authenticated))
	}
	roles := slices.DeleteFunc(found.sorted(), func(role string) bool { return role == authenticated })
	if len(roles) == 0 {
		return
	}
	d.line("    # CHECK: policies name these roles. Until a role has one of your groups, it admits nobody.")
	d.line("    # roles:")
	for _, role := range roles {
		if role == anonymous {
			d.line(`    #   %s: "*"  # everybody`, quote(role))
		} else {
			words := strings.FieldsFunc(strings.ToLower(role), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
			d.line("    #   %s: %s", quote(role), quote(strings.Join(words, "-")))
		}
	}
}

func (d *drafter) model(id string, u *usage) {
	d.line("\n  - model: %s  # %s", quote(id), objects(u.objects))
	if u.known(id) {
		d.line("    public: true")
	} else {
		d.line("    # CHECK: Hatband does not know how this model's application restricts its objects. To open them:")
		d.line("    # public: true")
	}
	var closed []string
	for _, datastream := range slices.Sorted(maps.Keys(u.originals)) {
		switch o := u.originals[datastream]; {
		case o.closed():
			closed = append(closed, datastream)
			if o.bare > 0 {
				d.line("    # CHECK: %s has no derivative in %s, such as %s. It is closed there too.", datastream, objects(o.bare), o.examples[0])
			}
		case o.documents == 0:
			d.line("    # CHECK: %s is a master, but stays open since it has no derivative.", datastream)
		case o.derived+o.bare > 0:
			d.line("    # CHECK: %s stays open, since it is a document in %s. In %s it is a picture, sound or film.",
				datastream, objects(o.documents), objects(o.derived+o.bare))
		default:
			d.line("    # %s is the document itself, and stays open.", datastream)
		}
	}
	if closed != nil {
		d.line("    datastreams:  # the master stays closed, and readers get its derivatives")
	}
	for _, datastream := range closed {
		d.line("      - {id: %s, closed: true}", quote(datastream))
	}
}

// saveDraft never changes a file, which somebody may have edited or be serving. It takes
// the first name that is free or holds this very draft.
func saveDraft(name string, draft []byte) (string, error) {
	for n := 1; ; n++ {
		path := name + "-mappings.yaml"
		if n > 1 {
			path = fmt.Sprintf("%s-mappings-%d.yaml", name, n)
		}
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) {
			if there, _ := os.ReadFile(path); bytes.Equal(there, draft) { // what cannot be read is another file
				return path, nil
			}
			continue
		} else if err != nil {
			return "", err
		}
		// Half a draft could open a model without closing its masters.
		_, err = f.Write(draft)
		if err = errors.Join(err, f.Close()); err != nil {
			return "", errors.Join(err, os.Remove(path))
		}
		return path, nil
	}
}
