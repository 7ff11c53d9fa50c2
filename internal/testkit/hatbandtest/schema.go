package hatbandtest

import (
	"bytes"
	"os/exec"
	"testing"

	"hatband/internal/testkit"
)

// ValidXML fails the test unless doc is valid under an XML Schema of the corpus,
// such as data/escidoc/xsd/rest/item/0.10/item.xsd. Without a corpus it only
// logs, so that the rest of the test still runs.
func ValidXML(t testing.TB, schema string, doc []byte) {
	t.Helper()
	if !testkit.HasCorpus(t) {
		t.Logf("not validated: %s is in the third-party corpus, which is absent", schema)
		return
	}
	cmd := exec.CommandContext(t.Context(), "xmllint", "--nonet", "--noout", "--nowarning", "--schema", testkit.CorpusPath(t, schema), "-")
	cmd.Stdin = bytes.NewReader(doc)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("not valid under %s: %v\n%s\n%.6000s", schema, err, out, doc)
	}
}
