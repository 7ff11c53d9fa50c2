package console

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/web/edge"
)

// This file leads the addresses of Islandora and PubMan to the console's. It goes by
// their spelling alone, so its answer tells nothing of an object and is right for
// every caller at any time. The page that it leads to decides who may read.

const (
	// Islandora undoes the escaping of a PID twice.
	pidPattern        = `([A-Za-z0-9.-]+(?::|%3[Aa])(?:[A-Za-z0-9._~-]|%[0-9A-F]{2})+)`
	versionedPattern  = `([A-Za-z0-9.-]+:[A-Za-z0-9._~-]+(?::\d+)?)`
	datastreamPattern = `([\pL\pN_][\pL\pN._-]*)`
	// Drupal may put its script or a language first.
	islandoraRoot   = `^(?:/index\.php)?(?:/[a-z]{2}(?:-[a-z]{2,4})?)?/islandora`
	islandoraObject = islandoraRoot + `/object/` + pidPattern
	pubManItem      = `^/pubman/item/` + versionedPattern
	// anyRest is a tab, a verb or a file's name.
	anyRest = `(?s:/.*)?$`
)

// oldShapes are tried in order. Each is given its pattern's groups.
var oldShapes = []struct {
	pattern *regexp.Regexp
	target  func(found []string, query url.Values) string
}{
	// Islandora counts versions from the newest, so a number names no lasting one.
	{regexp.MustCompile(islandoraObject + `/datastream/` + datastreamPattern + `/version` + anyRest), toHistory},
	{regexp.MustCompile(islandoraObject + `/datastream/` + datastreamPattern + anyRest), toFile},
	{regexp.MustCompile(islandoraObject + anyRest), toObject},
	{regexp.MustCompile(islandoraRoot + `/search(?s:/(.*))?$`), toSearch},
	{regexp.MustCompile(islandoraRoot + `$`), toHome},

	{regexp.MustCompile(pubManItem + `/component/` + versionedPattern + anyRest), toFile},
	{regexp.MustCompile(pubManItem + `$`), toObject},
	{regexp.MustCompile(`^/pubman/faces/[vV]iewItem\w*\.jsp$`), toObjectIn("itemId")},
	{regexp.MustCompile(`^/pubman/faces/AffiliationDetailPage\.jsp$`), toObjectIn("id")},
	{regexp.MustCompile(`^/pubman(?:/faces/HomePage\.jsp)?$`), toHome},
}

var (
	colons      = strings.NewReplacer("%3A", ":", "%3a", ":")
	versionedID = regexp.MustCompile(`^` + versionedPattern + `$`)
)

// plainPID leaves a PID's own escapes, which can only follow its colon.
func plainPID(pid string) string {
	if strings.Contains(pid, ":") {
		return pid
	}
	return colons.Replace(pid)
}

func toHome([]string, url.Values) string { return "/" }

func toObject(found []string, _ url.Values) string { return objectPath(plainPID(found[0])) }

func toHistory(found []string, _ url.Values) string { return objectPath(plainPID(found[0]), "history") }

func toFile(found []string, _ url.Values) string {
	return objectPath(plainPID(found[0]), "files", found[1])
}

func toSearch(found []string, _ url.Values) string {
	if words := strings.TrimSpace(found[0]); words != "" && words != "*:*" {
		return "/search?q=" + url.QueryEscape(words)
	}
	return "/search"
}

func toObjectIn(parameter string) func([]string, url.Values) string {
	return func(_ []string, query url.Values) string {
		if id := query.Get(parameter); versionedID.MatchString(id) {
			return objectPath(id)
		}
		return ""
	}
}

// shaped returns the console's path for an address of Islandora's or PubMan's, or "".
func shaped(a address) string {
	// Without clean URLs, Drupal has the path in a parameter.
	if q := a.query.Get("q"); q != "" && (a.path == "/" || a.path == "/index.php") {
		a.path = "/" + strings.Trim(q, "/")
	}
	for _, shape := range oldShapes {
		if found := shape.pattern.FindStringSubmatch(a.path); found != nil {
			return shape.target(found[1:], a.query)
		}
	}
	return ""
}

// orOldLink lets an old link come before the front page and before "Not Found", and so before nothing else.
func (c *console) orOldLink(page http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		target, listed := c.oldLinks.follow(addressOf(r.URL.RequestURI()), edge.Base(r))
		if target == "" {
			page.ServeHTTP(w, r)
			return
		}
		// Without an age, a browser would keep a mistake in the list for ever.
		keeping := "public, max-age=86400"
		if ref, file := objectIn(target); listed && ref.ID != "" {
			// A listed path may spell a title, and its target is an id that the caller did not know.
			v := &visit{console: c, w: w, r: r, ctx: r.Context()}
			if err := v.mayRead(ref, file); withheld(err) {
				page.ServeHTTP(w, r)
				return
			} else if err != nil {
				v.fail(err)
				return
			}
			keeping = "private, max-age=86400"
		}
		if strings.HasPrefix(target, "/") {
			target = c.prefix + target
		}
		w.Header().Set("Location", target)
		w.Header().Set("Cache-Control", keeping)
		w.WriteHeader(http.StatusMovedPermanently)
	})
}

// objectIn returns the object that one of the console's paths is about, if any, and its file or record.
func objectIn(target string) (ref model.Ref, file string) {
	rest, ok := strings.CutPrefix(target, "/objects/")
	if !ok {
		return ref, ""
	}
	steps := strings.Split(addressOf(rest).path, "/")[1:]
	if len(steps) > 2 && (steps[1] == "files" || steps[1] == "records") {
		file = steps[2]
	}
	return model.ParseRef("", steps[0]), file
}

// mayRead fails unless the caller may read an object and, if one is named, its file or record.
func (v *visit) mayRead(ref model.Ref, file string) error {
	if err := v.identify(); err != nil {
		return err
	}
	o, _, err := v.retrieve(ref)
	if err != nil || file == "" {
		return err
	}
	if record, _ := findRecord(o, file); record != nil {
		return nil
	} else if o.Component(file) == nil {
		return errNoPage
	}
	_, err = v.repo.Download(v.ctx, v.caller, fileRef(o, file))
	return err
}

// withheld reports whether a read failed because the thing is closed to the caller, or is not there.
func withheld(err error) bool {
	return err != nil && (errors.Is(err, model.ErrUnauthenticated) || errors.Is(err, model.ErrForbidden) || isMissing(err))
}
