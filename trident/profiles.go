package trident

import (
	"context"
	"math"
	"net/http"
	"slices"
	"strconv"

	"hatband/adapter/profile"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

func listProfiles(ctx context.Context, c *call) error {
	names, version, err := c.Repository.Models.ProfileNames(ctx)
	if err != nil {
		return err
	}
	return c.sendWithin("response", func(w *xmlout.Writer) {
		w.Open("maps", "version", strconv.Itoa(version))
		for _, name := range names {
			w.Leaf("map", c.link("maps", name), "name", name)
		}
		w.Close()
	})
}

// getProfile makes the endpoint for one view of a profile.
func getProfile(write func(*xmlout.Writer, *profile.Profile)) endpoint {
	return func(ctx context.Context, c *call) error {
		version, err := c.number("version", 0, math.MaxInt32)
		if err != nil {
			return err
		}
		p, err := c.Repository.Models.Profile(ctx, c.variable("map"), version)
		if err != nil {
			return err
		}
		var w xmlout.Writer
		write(&w, p)
		c.send(http.StatusOK, w.Bytes())
		return nil
	}
}

// The parts of a whole profile that are derived from its fields.
const (
	rulesElement      = "validation_rules"
	definitionElement = "metadata_form_definition"
)

func setProfile(ctx context.Context, c *call) error {
	e, _, err := c.document("map")
	if err != nil {
		return err
	}
	p, err := profile.Parse(without(e, rulesElement, definitionElement))
	if err != nil {
		return err
	}
	if p.Name != c.variable("map") {
		return invalid("the profile is named %q, and the path names %q", p.Name, c.variable("map"))
	}
	if err := c.Repository.Models.SetProfile(ctx, c.caller, p); err != nil {
		return err
	}
	return c.succeed(http.StatusOK, "Metadata application profile set successfully")
}

// without returns the source of a root, less the children of some names and the white space before them.
func without(e *xmlin.Element, names ...string) []byte {
	var rest []byte
	source, from := e.Source(), 0
	for _, child := range e.Children {
		if child.Space == "" && slices.Contains(names, child.Local) {
			end := child.Span().Start
			for end > from && source[end-1] <= ' ' {
				end--
			}
			rest, from = append(rest, source[from:end]...), child.Span().End
		}
	}
	return append(rest, source[from:]...)
}

// writeProfile adds the derived parts to the stored document, which can so be sent back.
func writeProfile(w *xmlout.Writer, p *profile.Profile) {
	end := len(p.Document) - 1
	for p.Document[end] != '<' {
		end--
	}
	start := end
	for p.Document[start-1] <= ' ' {
		start--
	}
	w.Raw(p.Document[:start])
	writeRules(w, p)
	writeFormDefinition(w, p)
	w.Raw(p.Document[end:])
}

func writeRules(w *xmlout.Writer, p *profile.Profile) {
	w.Open(rulesElement, "map", p.Name)
	for _, f := range p.Fields {
		w.Empty("rule", xmlout.Given("field", f.Name, "path", f.Path, "obligation", string(f.Obligation), "cardinality", cardinality(f),
			"datatype", f.Datatype, "pattern", f.Pattern, "values", vocabularyName(f.Vocabulary), "roles", vocabularyName(f.Roles))...)
	}
	writeVocabularies(w, p)
	w.Close()
}

func writeFormDefinition(w *xmlout.Writer, p *profile.Profile) {
	w.Open(definitionElement, "map", p.Name)
	writeFields(w, p, nil)
	w.Close()
}

func writeVocabularies(w *xmlout.Writer, p *profile.Profile) {
	w.Open("vocabularies")
	for _, v := range p.Vocabularies {
		w.Open("vocabulary", "name", v.Name, "open", strconv.FormatBool(v.Extensible))
		for _, term := range v.Terms {
			w.Leaf("term", term)
		}
		w.Close()
	}
	w.Close()
}
