package apim

import (
	"io"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"hatband/fedora"
	"hatband/internal/web/edge"
)

const (
	formType     = "application/x-www-form-urlencoded"
	maxFormBytes = 256 << 10
)

// resolve finds a request's route, and gives the call its path and parameters.
func (c *call) resolve() (*route, error) {
	path := strings.TrimSuffix(strings.TrimPrefix(c.r.URL.EscapedPath(), root+"/"), "/")
	params, err := parseParams(c.r.URL.RawQuery)
	if err != nil {
		return nil, err
	}
	if c.r.Header.Get("X-HTTP-Method-Override") != "" || params.Has("_method") {
		return nil, refuse(http.StatusBadRequest, "the method of a request cannot be overridden")
	}
	steps, err := stepsOf(path, params)
	if err != nil {
		return nil, err
	}
	route, err := c.match(steps)
	if err != nil {
		return nil, err
	}
	if route.method == post && (route.pattern == "search" || route.pattern == "risearch") {
		if err := c.addForm(params); err != nil {
			return nil, err
		}
	}
	c.params = route.keep(params)
	return route, nil
}

// stepsOf returns the steps that a path has in the REST API, unescaped.
func stepsOf(path string, params url.Values) (steps []string, err error) {
	steps = modernize(strings.Split(path, "/"), params)
	for i, step := range steps {
		if steps[i], err = url.PathUnescape(step); err != nil {
			return nil, refuse(http.StatusBadRequest, "the path holds a malformed escape")
		}
	}
	return steps, nil
}

func (c *call) match(steps []string) (*route, error) {
	method := c.request().method
	var allowed []string
	for i, pattern := range patterns {
		if !fits(pattern, steps) {
			continue
		}
		if routes[i].method == method {
			edge.SetRoute(c.r, templates[i])
			return &routes[i], c.bind(pattern, steps)
		}
		allowed = append(allowed, routes[i].method)
	}
	if allowed == nil {
		return nil, refuse(http.StatusNotFound, "Hatband passes no such path on to Fedora")
	}
	c.w.Header().Set("Allow", strings.Join(allowed, ", "))
	return nil, refuse(http.StatusMethodNotAllowed, "this path does not take %s", c.r.Method)
}

var plainName = regexp.MustCompile(`^\w[\w.-]*$`)

func fits(pattern, steps []string) bool {
	return slices.EqualFunc(pattern, steps, func(want, step string) bool {
		switch want {
		case "{pid}", "{sdef}":
			return strings.Contains(step, ":")
		case "{ds}":
			return true
		case "{name}":
			return plainName.MatchString(step)
		}
		return want == step
	})
}

// bind checks the steps that vary, and spells the path in the one way that Fedora gets it.
func (c *call) bind(pattern, steps []string) (err error) {
	var path strings.Builder
	for i, step := range steps {
		switch pattern[i] {
		case "{pid}":
			step, err = normalPID(step)
			c.pid = step
		case "{sdef}":
			step, err = normalPID(step)
		case "{ds}":
			c.datastream, err = step, fedora.ValidDatastreamID(step)
		}
		if err != nil && pattern[i] == "{ds}" && c.r.Method == post {
			return refuse(http.StatusInternalServerError, "%s", detail(err))
		} else if err != nil {
			return refuse(http.StatusNotFound, "%s", detail(err))
		}
		path.WriteString("/" + url.PathEscape(step))
	}
	c.path = path.String()
	return nil
}

var percentEscape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

// normalPID spells a PID as Fedora stores it.
func normalPID(pid string) (string, error) {
	if strings.Contains(pid, "%") {
		pid = percentEscape.ReplaceAllStringFunc(pid, strings.ToUpper)
		if !strings.Contains(pid, ":") {
			pid = strings.Replace(pid, "%3A", ":", 1)
		}
	}
	return pid, fedora.ValidPID(pid)
}

const objectScheme = "info:fedora/"

// parseSubject reads the subject of a relationship: an object or one of its
// datastreams, with or without the scheme. It returns the subject's URI.
func parseSubject(subject string) (pid, uri string, err error) {
	pid, datastream, inner := strings.Cut(strings.TrimPrefix(subject, objectScheme), "/")
	if pid, err = normalPID(pid); err == nil && inner {
		return pid, objectScheme + pid + "/" + datastream, fedora.ValidDatastreamID(datastream)
	}
	return pid, objectScheme + pid, err
}

// modernize maps a path of API-A-LITE onto that of the REST API, so that one
// route guards both. The older servlets take a PID as it stands, unescaped.
func modernize(steps []string, params url.Values) []string {
	suffix, old := map[string]string{
		"get": "", "listDatastreams": "datastreams", "listMethods": "methods", "getObjectHistory": "versions",
	}[steps[0]]
	if !old || len(steps) < 2 {
		return steps
	}
	pid, _ := normalPID(steps[1]) // the route checks it
	modern, rest := []string{"objects", url.PathEscape(pid)}, steps[2:]
	if n := len(rest) - 1; n >= 0 {
		date, _ := url.PathUnescape(rest[n])
		if _, err := fedora.ParseTime(date); err == nil {
			params.Set("asOfDateTime", date)
			rest = rest[:n]
		}
	}
	switch {
	case suffix == "" && len(rest) == 1:
		return append(modern, "datastreams", rest[0], "content")
	case suffix == "" && len(rest) == 2:
		return append(modern, "methods", rest[0], rest[1])
	case len(rest) > 0:
		return steps
	case suffix != "":
		modern = append(modern, suffix)
	}
	if isTrue(params.Get("xml")) {
		params.Set("format", "xml")
	}
	return modern
}

func isTrue(value string) bool { return strings.EqualFold(value, "true") }

// parseParams differs from [url.ParseQuery] in taking a semicolon as text, as Fedora does.
func parseParams(query string) (url.Values, error) {
	params, err := url.ParseQuery(strings.ReplaceAll(query, ";", "%3B"))
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "the parameters cannot be read: %v", err)
	}
	return params, nil
}

func (c *call) addForm(params url.Values) error {
	if mediaType, _, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type")); mediaType != formType {
		return nil
	}
	text, err := io.ReadAll(io.LimitReader(c.body(), maxFormBytes+1))
	if err != nil {
		return err
	} else if len(text) > maxFormBytes {
		return refuse(http.StatusRequestEntityTooLarge, "the form is larger than %d bytes", maxFormBytes)
	}
	form, err := parseParams(string(text))
	for name, values := range form {
		params[name] = append(params[name], values...)
	}
	return err
}

// keep drops the parameters that Fedora would ignore, and all but the first of
// one that is repeated.
func (r *route) keep(params url.Values) url.Values {
	for name, values := range params {
		switch {
		case !r.takes(name):
			delete(params, name)
		case name != "altIDs":
			params[name] = values[:1]
		}
	}
	return params
}

func (r *route) takes(name string) bool {
	for known := range strings.FieldsSeq(r.params) {
		// Names with an underscore steer Fedora's web framework.
		if known == name || known == "*" && !strings.HasPrefix(name, "_") {
			return true
		}
	}
	return false
}
