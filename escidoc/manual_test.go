package escidoc_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"hatband/internal/hatbandtest"
)

func TestExamplesOfTheManual(t *testing.T) {
	t.Parallel()
	for _, tool := range []string{"sh", "curl", "xmllint"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(err)
		}
	}
	manual, err := os.ReadFile("../docs/escidoc.md")
	if err != nil {
		t.Fatal(err)
	}
	example := func(language string) string {
		_, rest, _ := strings.Cut(string(manual), "```"+language+"\n")
		code, _, _ := strings.Cut(rest, "```")
		return code
	}
	s := hatbandtest.Start(t)
	ada := s.User("ada", "depositor@"+s.Context)

	script := exec.CommandContext(t.Context(), "sh", "-ec", example("sh"))
	script.Env = append(os.Environ(), "no_proxy=*", "HATBAND="+s.URL, "LOGIN=ada:"+ada.Password, "CONTEXT="+s.Context, "MODEL="+s.Model)
	out, err := script.CombinedOutput()
	equal(t, err, nil)
	equal(t, string(out), "Hello, world\n")

	equal(t, ada.Post("/ir/items/filter", example("xml")).OK().XML().Attr("", "limit"), "50")
}
