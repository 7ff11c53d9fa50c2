package mapping

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// NameOf returns the plain name of a content model.
func (s Set) NameOf(model string) (name string) {
	for _, e := range slices.Concat(defaults().entries, s.entries) {
		if fits(e.pattern(), model) {
			name = cmp.Or(e.Name, name)
		}
	}
	return cmp.Or(name, plainName(model))
}

var (
	modelJargon = regexp.MustCompile(`^[^:]*:(sp[-_])?|(?i:[-_]?(c|content)?[-_]?model)$`)
	wordBreak   = regexp.MustCompile(`(\p{Ll})(\p{Lu})|[-_]+`)
)

// plainName makes "Web archive" of islandora:sp_web_archive, and "Generic file" of afmodel:GenericFile.
func plainName(model string) string {
	words := wordBreak.ReplaceAllString(modelJargon.ReplaceAllString(model, ""), "$1 $2")
	letters := []rune(strings.ToLower(strings.TrimSpace(words)))
	if len(letters) == 0 || !unicode.IsLetter(letters[0]) {
		return model
	}
	letters[0] = unicode.ToUpper(letters[0])
	return string(letters)
}
