package console

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"hatband/internal/format/csvin"
	"hatband/internal/web/edge"
)

const (
	// maxHops bounds a chain of old links.
	maxHops = 10
	// maxBadRows bounds the rows that one error names.
	maxBadRows = 20
)

// OldLinks is a site's list of its old addresses. The zero value is empty.
type OldLinks struct {
	// targets has, by [address.key], paths of this server and URLs.
	targets map[string]string
	// parameters has the sets of names that tell the rows of a path apart, the largest first.
	parameters map[string][][]string
}

// address is a path with a query, without what differs between the spellings of one.
type address struct {
	path  string
	query url.Values
}

var (
	site = regexp.MustCompile(`(?i)^https?://([^/?#]*)`)
	// Java's servers put this into the links of a visitor who sends no cookie.
	sessionID = regexp.MustCompile(`(?i);jsessionid=[^/]*$`)
	escape    = regexp.MustCompile(`(?:%[0-9A-Fa-f]{2})+`)
)

// addressOf takes a URL or a path, escaped or not, or only in part.
func addressOf(link string) address {
	link, _, _ = strings.Cut(site.ReplaceAllString(link, ""), "#")
	link, query, _ := strings.Cut(link, "?")
	a := address{path.Clean("/" + unescaped(sessionID.ReplaceAllString(link, ""))), url.Values{}}
	for pair := range strings.SplitSeq(strings.ReplaceAll(query, "+", " "), "&") {
		if name, value, _ := strings.Cut(pair, "="); name != "" {
			a.query.Add(unescaped(name), unescaped(value))
		}
	}
	return a
}

// unescaped leaves a percent sign that begins no escape.
func unescaped(s string) string {
	return norm.NFC.String(escape.ReplaceAllStringFunc(s, func(escapes string) string {
		plain, _ := url.PathUnescape(escapes) // The pattern admits nothing that fails.
		return plain
	}))
}

// key counts only the given parameters.
func (a address) key(names []string) string {
	counted := url.Values{}
	for _, name := range names {
		counted[name] = a.query[name]
	}
	return url.PathEscape(a.path) + "?" + counted.Encode()
}

func (a address) names() []string { return slices.Sorted(maps.Keys(a.query)) }

// below returns the address without a prefix that it has.
func (a address) below(prefix string) address {
	if rest, ok := strings.CutPrefix(a.path+"/", unescaped(prefix)+"/"); ok {
		a.path = path.Clean("/" + rest)
	}
	return a
}

// next returns where an address leads in one step, or "", and whether the list says so.
func (l *OldLinks) next(a address, prefix string) (target string, listed bool) {
	// The request may have more parameters than its row, such as those of a campaign.
	fitting := slices.DeleteFunc(slices.Clone(l.parameters[a.path]), func(names []string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return !a.query.Has(name) })
	})
	if len(fitting) == 0 {
		fitting = [][]string{nil}
	}
	for _, names := range fitting {
		if target = l.targets[a.key(names)]; target != "" {
			return target, true
		}
	}
	// Hatband may lie at the very path that the old site had.
	first, _, _ := strings.Cut(a.path[1:], "/")
	if target = shaped(a); target == "" && prefix != "" && first != "" && !Serves(first) {
		target = shaped(address{path.Join(unescaped(prefix), a.path), a.query})
	}
	return target, false
}

// follow returns the end of the old links from an address, on the server at base, and
// whether the list had a part in it. The end is "" if there is no link, or if they form a loop.
func (l *OldLinks) follow(a address, base string) (end string, listed bool) {
	prefix := edge.Prefix(base)
	for range maxHops {
		target, inList := l.next(a, prefix)
		if target == "" {
			return end, listed
		}
		if end, listed = ownPath(target, base), listed || inList; !strings.HasPrefix(end, "/") {
			return end, listed
		}
		a = addressOf(end)
	}
	return "", listed
}

// ownPath turns a URL of the server at base into its path, whatever the scheme, and leaves any other target.
func ownPath(target, base string) string {
	at, own := site.FindStringSubmatch(target), site.FindStringSubmatch(base)
	if at == nil || own == nil || !strings.EqualFold(at[1], own[1]) {
		return target
	}
	rest, ok := strings.CutPrefix(target[len(at[0]):], edge.Prefix(base))
	if !ok || rest != "" && !strings.ContainsAny(rest[:1], "/?#") {
		return target
	}
	return "/" + strings.TrimLeft(rest, "/")
}

var oldLinkColumns = []csvin.Column{
	{Names: []string{"path", "old path", "old url", "old", "from", "alias"}, Required: true},
	{Names: []string{"target", "new path", "new url", "new", "to", "object", "source", "pid"}, Required: true},
}

// ReadOldLinks reads a CSV file of paths and their targets, for the server at base, which
// may be empty. The paths that others claim are those of the protocols. Without a file the list is empty.
func ReadOldLinks(file, base string, others func(path string) bool) (OldLinks, error) {
	if file == "" {
		return OldLinks{}, nil
	}
	f, err := os.Open(file) //nolint:gosec // The operator names it.
	if err != nil {
		return OldLinks{}, err
	}
	defer f.Close()
	table, err := csvin.Read(f, "", oldLinkColumns)
	if err != nil {
		return OldLinks{}, fmt.Errorf("%s: %w", file, err)
	}
	r := oldLinksReader{
		OldLinks: OldLinks{make(map[string]string), make(map[string][][]string)},
		base:     strings.TrimRight(base, "/"), others: others, pages: new(console).mux(),
	}
	faults := make([]error, len(table.Rows))
	for i, row := range table.Rows {
		if faults[i] = row.Err; row.Err == nil {
			faults[i] = r.add(row.Get("path"), row.Get("target"))
		}
	}
	var bad []string
	for i, row := range table.Rows {
		// A row may lead to a later one.
		if faults[i] == nil {
			faults[i] = r.checkEnd(row.Get("path"))
		}
		if faults[i] != nil {
			bad = append(bad, fmt.Sprintf("line %d: %v", row.Line, faults[i]))
		}
	}
	if more := len(bad) - maxBadRows; more > 0 {
		bad = append(bad[:maxBadRows], fmt.Sprint("and ", more, " more"))
	}
	if len(bad) > 0 {
		return OldLinks{}, fmt.Errorf("%s has rows that cannot be used:\n%s", file, strings.Join(bad, "\n"))
	}
	return r.OldLinks, nil
}

// Len returns the number of addresses in the list.
func (l *OldLinks) Len() int { return len(l.targets) }

type oldLinksReader struct {
	OldLinks
	base   string
	others func(path string) bool
	pages  *http.ServeMux
}

func (r *oldLinksReader) addressOf(link string) address {
	return addressOf(link).below(edge.Prefix(r.base))
}

// served reports whether Hatband has an answer of its own at an address. The front page takes no query.
func (r *oldLinksReader) served(a address) bool {
	_, pattern := r.pages.Handler(&http.Request{Method: http.MethodGet, URL: &url.URL{Path: a.path}})
	return r.others(a.path) || pattern != anyPage && (pattern != frontPage || len(a.query) == 0)
}

func (r *oldLinksReader) add(old, stated string) error {
	if old == "" || stated == "" {
		return errors.New("it needs both a path and a target")
	}
	a := r.addressOf(old)
	if r.served(a) {
		return fmt.Errorf("%q is one of Hatband's own addresses", old)
	}
	target, err := r.target(stated)
	if err != nil {
		return err
	}
	names := a.names()
	key := a.key(names)
	if earlier := cmp.Or(r.targets[key], target); earlier != target {
		return fmt.Errorf("an earlier row leads %q to %s", old, earlier)
	}
	r.targets[key] = target
	if sets := r.parameters[a.path]; len(names) > 0 && !slices.ContainsFunc(sets, func(set []string) bool { return slices.Equal(set, names) }) {
		sets = append(sets, names)
		slices.SortStableFunc(sets, func(a, b []string) int { return len(b) - len(a) })
		r.parameters[a.path] = sets
	}
	return nil
}

var objectTarget = regexp.MustCompile(`^(?:info:fedora/)?(` + pidPattern + `(?::\d+)?)(?:/([\pL\pN_][\pL\pN._:-]*))?$`)

// target returns what a row leads to, fit for a Location header.
func (r *oldLinksReader) target(stated string) (string, error) {
	if found := objectTarget.FindStringSubmatch(stated); found != nil && found[3] != "" {
		return objectPath(plainPID(found[1]), "files", found[3]), nil
	} else if found != nil {
		return objectPath(plainPID(found[1])), nil
	}
	u, err := url.Parse(stated)
	if err != nil || strings.Contains(stated, `\`) || strings.HasPrefix(stated, "//") || u.Scheme != "" && (!site.MatchString(stated) || u.Host == "") {
		return "", fmt.Errorf("the target %q is no object's id, no path and no URL that begins with http:// or https://", stated)
	}
	u.RawQuery = unfitForQuery.ReplaceAllStringFunc(u.RawQuery, url.PathEscape)
	if u.Scheme != "" {
		return ownPath(u.String(), r.base), nil
	}
	u.Path, u.RawPath = address{path: path.Clean("/" + u.Path)}.below(edge.Prefix(r.base)).path, ""
	return u.String(), nil
}

var unfitForQuery = regexp.MustCompile(`[^!-~]+`)

func (r *oldLinksReader) checkEnd(old string) error {
	switch end, _ := r.follow(r.addressOf(old), r.base); {
	case end == "":
		return fmt.Errorf("%q leads round in a loop, or through %d rows or more", old, maxHops)
	case strings.HasPrefix(end, "/") && !r.served(addressOf(end)):
		return fmt.Errorf("%q leads to %s, which is no object's id and no address of Hatband's", old, end)
	}
	return nil
}
