package localfedora

import (
	"html"
	"os"
	"path/filepath"
	"strings"
)

// Curator is the name, and the role, of a user who is no administrator.
const Curator = "curator"

// curatorPolicy permits every call. The shipped policies that deny still win.
const curatorPolicy = `<Policy xmlns="urn:oasis:names:tc:xacml:1.0:policy" PolicyId="permit-anything-to-curator"
    RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
  <Target>
    <Subjects><Subject>
      <SubjectMatch MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
        <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">` + Curator + `</AttributeValue>
        <SubjectAttributeDesignator AttributeId="fedoraRole" DataType="http://www.w3.org/2001/XMLSchema#string"/>
      </SubjectMatch>
    </Subject></Subjects>
    <Resources><AnyResource/></Resources>
    <Actions><AnyAction/></Actions>
  </Target>
  <Rule RuleId="1" Effect="Permit"/>
</Policy>
`

func addCurator(o Options) error {
	policies := filepath.Join(o.Home, "data/fedora-xacml-policies/repository-policies")
	if err := os.MkdirAll(policies, 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(policies, "permit-anything-to-curator.xml"), []byte(curatorPolicy), 0o644); err != nil {
		return err
	}
	users := filepath.Join(o.Home, "server/config/fedora-users.xml")
	text, err := os.ReadFile(users)
	if err != nil {
		return err
	}
	const start = `<user name="` + Curator + `" password="`
	password := html.EscapeString(o.Password)
	if strings.Contains(string(text), start) {
		return replace(users, start+`([^"]*)"`, password)
	}
	return replace(users, `()</users>`, start+password+`"><attribute name="fedoraRole"><value>`+Curator+`</value></attribute></user>`)
}
