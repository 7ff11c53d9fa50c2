package oai

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"hatband/adapter/harvest"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

// A format is the records of one namespace under a metadataPrefix.
type format struct{ prefix, namespace string }

var usualFormats = []format{
	{"oai_dc", harvest.DublinCore},
	{"mods", harvest.MODS},
	{"marc21", harvest.MARC},
	{"escidoc", harvest.Publication},
	{"oai_etdms", "http://www.ndltd.org/standards/metadata/etdms/1.0/"},
}

// namedFormats returns the site's, and the usual ones whose prefixes it has left alone.
func namedFormats(settings []string) (named []format) {
	add := func(f format) {
		if !slices.ContainsFunc(named, func(other format) bool { return other.prefix == f.prefix }) {
			named = append(named, f)
		}
	}
	for _, setting := range settings {
		prefix, namespace, _ := strings.Cut(setting, "=")
		add(format{prefix, namespace})
	}
	for _, f := range usualFormats {
		add(f)
	}
	return named
}

var word = regexp.MustCompile(`[A-Za-z]{3,20}`)

// madePrefix follows from the namespace alone, so that no other record can change its meaning.
func madePrefix(namespace string) string {
	words := append([]string{"xml"}, word.FindAllString(namespace, -1)...)
	return strings.ToLower(words[len(words)-1]) + "-" + model.Digest([]byte(namespace))[:8]
}

func (c *call) prefixes(namespace string) (prefixes []string) {
	for _, f := range c.named {
		if f.namespace == namespace {
			prefixes = append(prefixes, f.prefix)
		}
	}
	if prefixes == nil {
		return []string{madePrefix(namespace)}
	}
	return prefixes
}

// namespace returns that of a prefix which the repository has. A made prefix goes on working beside the site's own.
func (c *call) namespace(ctx context.Context, prefix string) (string, error) {
	var named string
	if i := slices.IndexFunc(c.named, func(f format) bool { return f.prefix == prefix }); i >= 0 {
		named = c.named[i].namespace
	}
	if harvest.InAll(named) {
		return named, nil
	}
	formats, err := c.Harvest.PublicFormats(ctx, "")
	for _, f := range formats {
		if f.Namespace == named || madePrefix(f.Namespace) == prefix {
			return f.Namespace, err
		}
	}
	return "", cmp.Or(err, model.Errorf(cannotDisseminateFormat, "no record has the format %.100q; ListMetadataFormats names those that there are", prefix))
}

func (c *call) listFormats(ctx context.Context, w *xmlout.Writer) (err error) {
	var id string
	if c.args.Has(identifierArg) {
		if id, err = c.recordID(); err != nil {
			return err
		}
	}
	formats, err := c.Harvest.PublicFormats(ctx, id)
	if err == nil && len(formats) == 0 {
		return model.Errorf(noMetadataFormats, "the record is deleted")
	}
	for _, f := range formats {
		for _, prefix := range c.prefixes(f.Namespace) {
			w.Open("metadataFormat")
			w.Leaf("metadataPrefix", prefix)
			// OAI-PMH wants an address even where nobody has given one.
			w.Leaf("schema", cmp.Or(f.Schema, f.Namespace))
			w.Leaf("metadataNamespace", f.Namespace)
			w.Close()
		}
	}
	return err
}
