package xacml

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

const (
	oasis      = "urn:oasis:names:tc:xacml:1.0:"
	namespace  = oasis + "policy"
	function   = oasis + "function:"
	fedoraName = "urn:fedora:names:fedora:2.1:"
	stringType = "http://www.w3.org/2001/XMLSchema#string"
)

// Read reads a policy. Its error completes "The policy is not understood because".
func Read(doc []byte) (*Policy, error) {
	root, err := xmlin.ParseBytes(doc)
	if err != nil {
		return nil, fmt.Errorf("it is not XML: %w", err)
	}
	if !root.Is(namespace, "Policy") {
		return nil, fmt.Errorf("its root is %.60q, not the Policy of XACML 1.0", root.Local)
	}
	if algorithm := root.Attr("", "RuleCombiningAlgId"); algorithm != oasis+"rule-combining-algorithm:first-applicable" {
		return nil, fmt.Errorf("its rules are combined by %.60q, not by first-applicable", lastWord(algorithm))
	}
	if err := holdsOnly(root, "Description", "Target", "Rule"); err != nil {
		return nil, err
	}
	if t, err := readTarget(root); err != nil {
		return nil, err
	} else if !t.isAny() || root.Child(namespace, "Target") == nil {
		return nil, errors.New("it does not apply to every request")
	}
	rules := root.All(namespace, "Rule")
	if len(rules) == 0 || !permitsAll(rules[len(rules)-1]) {
		return nil, errors.New("its last rule does not permit everything else")
	}
	p := new(Policy)
	for _, rule := range rules[:len(rules)-1] {
		if err := p.add(rule); err != nil {
			return nil, fmt.Errorf("in its rule %.60q, %w", rule.Attr("", "RuleId"), err)
		}
	}
	return p, nil
}

func permitsAll(rule *xmlin.Element) bool {
	t, err := readTarget(rule)
	return err == nil && t.isAny() && rule.Attr("", "Effect") == "Permit" && holdsOnly(rule, "Description", "Target") == nil
}

// add goes by what a rule says, since its id is only a name.
func (p *Policy) add(rule *xmlin.Element) error {
	if rule.Attr("", "Effect") != "Deny" {
		return errors.New("the effect is not Deny")
	}
	if err := holdsOnly(rule, "Description", "Target", "Condition"); err != nil {
		return err
	}
	t, err := readTarget(rule)
	if err != nil {
		return err
	}
	spared, err := readCondition(rule.All(namespace, "Condition"))
	if err != nil {
		return err
	}
	views, err := deniesViewing(t.actions)
	if err != nil {
		return err
	}
	datastreams, err := readResources(t.resources)
	switch datastreams.Subjects = spared; {
	case !views:
		p.Managing = append(p.Managing, spared)
	case t.resources == nil:
		p.Viewing = append(p.Viewing, spared)
	default:
		p.Datastreams = append(p.Datastreams, datastreams)
	}
	return err
}

// readCondition takes "not (one of these users, or one of these roles)". Without a
// condition, a rule spares nobody.
func readCondition(conditions []*xmlin.Element) (s Subjects, _ error) {
	if len(conditions) == 0 {
		return s, nil
	}
	not := conditions[0]
	if len(conditions) > 1 || not.Attr("", "FunctionId") != function+"not" || len(not.Children) != 1 {
		return s, errCondition
	}
	alternatives := not.Children
	if applies(not.Children[0], "or") {
		alternatives = not.Children[0].Children
	}
	for _, e := range alternatives {
		if err := s.add(e); err != nil {
			return Subjects{}, err
		}
	}
	return s, nil
}

var errCondition = errors.New("the condition is not a list of users and roles that are spared")

func (s *Subjects) add(e *xmlin.Element) error {
	if !applies(e, "string-at-least-one-member-of") || len(e.Children) != 2 || !applies(e.Children[1], "string-bag") {
		return errCondition
	}
	attribute, err := designated(e.Children[0], "Subject")
	if err != nil {
		return err
	}
	names := map[string]*[]string{"fedoraRole": &s.Roles, fedoraName + "subject:loginId": &s.Users}[attribute]
	if names == nil {
		return fmt.Errorf("the condition asks for %.100q", attribute)
	}
	for _, v := range e.Children[1].Children {
		name, err := value(v)
		if err != nil {
			return err
		}
		*names = append(*names, name)
	}
	return nil
}

func applies(e *xmlin.Element, name string) bool {
	return e.Is(namespace, "Apply") && e.Attr("", "FunctionId") == function+name
}

// designated returns the attribute of a request that a designator names.
func designated(e *xmlin.Element, kind string) (string, error) {
	plain := e.Is(namespace, kind+"AttributeDesignator") && e.Attr("", "DataType") == stringType
	for _, a := range e.Attrs {
		plain = plain && (a.Local == "AttributeId" || a.Local == "DataType" || a.Local == "MustBePresent" && a.Value == "false")
	}
	if !plain {
		return "", fmt.Errorf("the %.60s at line %d does not simply name a text of the request", e.Local, e.Line)
	}
	return e.Attr("", "AttributeId"), nil
}

// value keeps white space, as Fedora does. Of a text that markup breaks up, Fedora takes only the beginning.
func value(e *xmlin.Element) (string, error) {
	if !e.Is(namespace, "AttributeValue") || e.Attr("", "DataType") != stringType || e.Text() == "" || slices.Contains(e.Content(), '<') {
		return "", fmt.Errorf("the %.60s at line %d is no plain text", e.Local, e.Line)
	}
	return e.Text(), nil
}

func holdsOnly(e *xmlin.Element, names ...string) error {
	for _, child := range e.Elements() {
		if child.Space != namespace || !slices.Contains(names, child.Local) {
			return fmt.Errorf("the %s holds the element %.60s", e.Local, child.Local)
		}
	}
	return nil
}

func lastWord(urn string) string { return urn[strings.LastIndexByte(urn, ':')+1:] }
