package hatbandtest

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Example returns the first code block of a language in a Markdown file.
func Example(t testing.TB, file, language string) string {
	t.Helper()
	page, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	_, rest, found := strings.Cut(string(page), "```"+language+"\n")
	if !found {
		t.Fatalf("%s has no %s example", file, language)
	}
	code, _, _ := strings.Cut(rest, "```")
	return code
}

// Shell runs an example of the manual as the client, and returns what it prints.
// The script finds HATBAND, LOGIN, CONTEXT and MODEL in its environment.
func (s *Server) Shell(t testing.TB, c *Client, script string) string {
	t.Helper()
	for _, tool := range []string{"sh", "curl", "xmllint"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Env = append(os.Environ(), "no_proxy=*", "HATBAND="+s.URL, "LOGIN="+c.Login+":"+c.Password, "CONTEXT="+s.Context, "MODEL="+s.Model)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}
