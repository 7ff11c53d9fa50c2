package xacml

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// A target is what a policy or a rule applies to. One match of each list must hold, unless it is nil.
type target struct{ resources, actions []match }

type match struct{ function, attribute, value string }

func (t target) isAny() bool { return t.resources == nil && t.actions == nil }

func readTarget(owner *xmlin.Element) (t target, err error) {
	if len(owner.All(namespace, "Target")) > 1 {
		return t, errors.New("there is more than one target")
	}
	e := owner.Child(namespace, "Target")
	if err := holdsOnly(e, "Subjects", "Resources", "Actions"); err != nil {
		return t, err
	}
	if subjects, err := readMatches(e, "Subject"); err != nil {
		return t, err
	} else if subjects != nil {
		return t, errors.New("a target names subjects")
	}
	if t.resources, err = readMatches(e, "Resource"); err == nil {
		t.actions, err = readMatches(e, "Action")
	}
	return t, err
}

func readMatches(target *xmlin.Element, kind string) (matches []match, _ error) {
	lists := target.All(namespace, kind+"s")
	if len(lists) == 0 || len(lists) == 1 && len(lists[0].Children) == 1 && lists[0].Children[0].Is(namespace, "Any"+kind) {
		return nil, nil
	}
	notPlain := fmt.Errorf("the %ss at line %d are not a list with one test for each", kind, lists[0].Line)
	if len(lists) > 1 || len(lists[0].Children) == 0 {
		return nil, notPlain
	}
	for _, e := range lists[0].Children {
		test := e.Child(namespace, kind+"Match")
		if !e.Is(namespace, kind) || len(e.Children) != 1 || len(test.Elements()) != 2 {
			return nil, notPlain
		}
		text, err := value(test.Children[0])
		if err != nil {
			return nil, err
		}
		attribute, err := designated(test.Children[1], kind)
		if err != nil {
			return nil, err
		}
		// Fedora would match nothing with white space around it, but the site meant to close.
		matches = append(matches, match{test.Attr("", "MatchId"), attribute, strings.TrimSpace(text)})
	}
	return matches, nil
}

func (m match) unknown() error {
	return fmt.Errorf("a target tests %.100q by %.60q", m.attribute, lastWord(m.function))
}

// managing are the actions that give a reader nothing, as the editor spells them.
var managing = strings.Fields(`addDatastream addDisseminator addRelationship adminPing compareDatastreamChecksum dsstate
	getDisseminatorHistory getNextPid ingest modifyDatastreamByReference modifyDatastreamByValue modifyDisseminator modifyObject
	purgeDatastream purgeDisseminator purgeObject purgeRelationship reloadPolicies resolveDatastream serverShutdown serverStatus
	setDatastreamState setDatastreamVersionable setDisseminatorState upload`)

// deniesViewing takes any action for viewing that is not known to be managing.
func deniesViewing(actions []match) (bool, error) {
	views := actions == nil
	for _, m := range actions {
		switch {
		case m.function != function+"string-equal":
			return false, m.unknown()
		case m.attribute == fedoraName+"action:api":
			views = views || m.value != fedoraName+"action:api-m"
		case m.attribute == fedoraName+"action:id":
			views = views || !slices.Contains(managing, strings.TrimPrefix(m.value, fedoraName+"action:id-"))
		default:
			return false, m.unknown()
		}
	}
	return views, nil
}

func readResources(resources []match) (r DatastreamRule, _ error) {
	for _, m := range resources {
		values, patterns := &r.ids, &r.idPatterns
		if m.attribute == fedoraName+"resource:datastream:mimeType" {
			values, patterns = &r.types, &r.typePatterns
		} else if m.attribute != fedoraName+"resource:datastream:id" {
			return r, m.unknown()
		}
		switch m.function {
		case function + "string-equal":
			*values = append(*values, m.value)
		case function + "regexp-string-match":
			pattern, err := regexp.Compile(m.value)
			if err != nil || !sharedSyntax.MatchString(m.value) {
				return r, fmt.Errorf("the pattern %.100q may mean something else to Fedora", m.value)
			}
			*patterns = append(*patterns, pattern)
		default:
			return r, m.unknown()
		}
	}
	return r, nil
}

// sharedSyntax is what Java's patterns and Go's have in common: atoms, each perhaps repeated.
var sharedSyntax = regexp.MustCompile(`^(?:[(|^$]|(?:[\w./ :;,=@%~)-]|\\[dw./+$^*?|(){}\[\]-]|\[\^?(?:[\w./+-]|\\[dw./+-])+\])(?:[*+?]|\{\d{1,2}(?:,\d{0,2})?\})?)+$`)
