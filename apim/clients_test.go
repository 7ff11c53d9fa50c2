package apim_test

import (
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestZeep(t *testing.T) {
	s := start(t, hatbandtest.Empty())
	out, err := hatbandtest.Python(t, "testdata/zeep_client.py",
		s.admin.base, s.admin.user, s.admin.password, s.newPID(), s.files.Add("f", "linked")).CombinedOutput()
	if err != nil || strings.Count(string(out), "20 and 9 methods") != 2 {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestEulfedora(t *testing.T) {
	s := start(t)
	for _, p := range []peer{s.admin, s.curator} {
		out, err := hatbandtest.Python(t, "testdata/eulfedora_client.py", p.base, p.user, p.password, s.Namespace+"-"+p.user, s.Context).CombinedOutput()
		if err != nil || !strings.HasSuffix(string(out), "done\n") {
			t.Errorf("as %s: %v\n%s", p.user, err, out)
		}
	}
}
