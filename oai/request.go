package oai

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/admission"
)

// The arguments of a request.
const (
	verbArg       = "verb"
	identifierArg = "identifier"
	prefixArg     = "metadataPrefix"
	setArg        = "set"
	fromArg       = "from"
	untilArg      = "until"
	tokenArg      = "resumptionToken"
)

type verb struct {
	// serve writes the content of the verb's element.
	serve              func(*call, context.Context, *xmlout.Writer) error
	required, optional []string
}

var verbs = map[string]verb{
	"Identify":            {serve: (*call).identify},
	"ListMetadataFormats": {(*call).listFormats, nil, []string{identifierArg}},
	"ListSets":            {(*call).listSets, nil, []string{tokenArg}},
	"GetRecord":           {(*call).getRecord, []string{identifierArg, prefixArg}, nil},
	"ListIdentifiers":     {(*call).listRecords, []string{prefixArg}, []string{setArg, fromArg, untilArg, tokenArg}},
	"ListRecords":         {(*call).listRecords, []string{prefixArg}, []string{setArg, fromArg, untilArg, tokenArg}},
}

const maxForm = 64 << 10

// syntax is that of the arguments for which OAI-PMH's schema has a pattern.
var syntax = map[string]*regexp.Regexp{
	prefixArg: regexp.MustCompile(`^[\w.!~*'()-]+$`),
	setArg:    regexp.MustCompile(`^[\w.!~*'()-]+(:[\w.!~*'()-]+)*$`),
}

// readRequest checks all that makes a request bad whatever the repository holds.
func (c *call) readRequest(ctx context.Context) (v verb, err error) {
	query := c.r.URL.RawQuery
	if c.r.Method == http.MethodPost {
		var form []byte
		body, err := admission.Document(ctx, c.r.Body, maxForm)
		if err == nil {
			form, err = admission.Bytes(body)
		}
		if err != nil {
			return v, model.Errorf(badArgument, "the form cannot be read, or has more than %d KiB", maxForm>>10)
		}
		query += "&" + strings.TrimSpace(string(form))
	}
	if c.args, err = url.ParseQuery(query); err != nil {
		return v, model.Errorf(badArgument, "the arguments are not URL-encoded: %v", err)
	}
	v, known := verbs[c.args.Get(verbArg)]
	if !known || len(c.args[verbArg]) > 1 {
		return v, model.Errorf(badVerb, "give one verb, which must be one of %s", strings.Join(slices.Sorted(maps.Keys(verbs)), ", "))
	}
	if err := v.check(c.args); err != nil {
		return v, err
	}
	_, _, err = period(c.args)
	return v, err
}

func (v verb) check(args url.Values) error {
	for _, name := range slices.Sorted(maps.Keys(args)) {
		switch value := args.Get(name); {
		case name == verbArg:
		case !slices.Contains(v.required, name) && !slices.Contains(v.optional, name):
			return model.Errorf(badArgument, "%s takes no argument %.100q", args.Get(verbArg), name)
		case len(args[name]) > 1:
			return model.Errorf(badArgument, "%s is given more than once", name)
		case name != tokenArg && args.Has(tokenArg):
			return model.Errorf(badArgument, "%s cannot be given beside a %s", name, tokenArg)
		case value == "":
			return model.Errorf(badArgument, "%s is empty", name)
		case syntax[name] != nil && !syntax[name].MatchString(value):
			return model.Errorf(badArgument, "%.100q has characters that no %s may have", value, name)
		}
	}
	for _, name := range v.required {
		if !args.Has(name) && !args.Has(tokenArg) {
			return model.Errorf(badArgument, "%s needs the argument %s", args.Get(verbArg), name)
		}
	}
	return nil
}

// echo returns the arguments as attributes, but for an identifier that would make the answer invalid.
func (c *call) echo() (attrs []string) {
	for _, name := range []string{verbArg, identifierArg, prefixArg, fromArg, untilArg, setArg, tokenArg} {
		if value := c.args.Get(name); value != "" && (name != identifierArg || xmlout.IsURI(value)) {
			attrs = append(attrs, name, value)
		}
	}
	return attrs
}

// period returns the first instant that from and until include, and the first after those.
func period(args url.Values) (first, end time.Time, err error) {
	from, until := args.Get(fromArg), args.Get(untilArg)
	end = time.Date(10000, time.January, 1, 0, 0, 0, 0, time.UTC)
	if from != "" {
		if first, _, err = parseDate(fromArg, from); err != nil {
			return first, end, err
		}
	}
	if until != "" {
		_, end, err = parseDate(untilArg, until)
	}
	switch {
	case err != nil || from == "" || until == "":
	case len(from) != len(until):
		err = model.Errorf(badArgument, "from and until must both be days, or both have a time")
	case from > until:
		err = model.Errorf(badArgument, "from is later than until")
	}
	return first, end, err
}

// parseDate returns the beginning and the end of a day or a second.
func parseDate(name, value string) (start, end time.Time, _ error) {
	layout, length := "2006-01-02T15:04:05Z", time.Second
	if len(value) == len(time.DateOnly) {
		layout, length = time.DateOnly, 24*time.Hour
	}
	start, err := time.Parse(layout, value)
	if err != nil || start.Format(layout) != value || start.Year() == 0 {
		return start, end, model.Errorf(badArgument, "%s must be a date such as 2024-03-01 or 2024-03-01T14:30:00Z, not %.100q", name, value)
	}
	return start, start.Add(length), nil
}
