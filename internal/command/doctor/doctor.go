// Package doctor checks a site's set-up, and says how to mend what it finds. It
// writes nothing to Fedora. It is a part of the service, not a library.
package doctor

import (
	"context"
	"fmt"
	"io"
	"os/exec"
	"strings"

	"hatband/adapter/derive"
	"hatband/internal/config"
)

// Level says how bad a finding is.
type Level string

// A failure means that Hatband cannot work, or that content is exposed.
const (
	OK      Level = "ok"
	Warning Level = "warning"
	Failure Level = "FAILURE"
)

// Finding is the result of one check. Mend is empty only if all is well.
type Finding struct {
	Check      string
	Level      Level
	Text, Mend string
}

func ok(format string, args ...any) Finding {
	return Finding{Level: OK, Text: fmt.Sprintf(format, args...)}
}

// Report has the findings in the order of their checks.
type Report []Finding

func (r *Report) add(check string, f Finding) {
	f.Check = check
	*r = append(*r, f)
}

// Examine runs the checks. It leaves out those that need a Fedora that it cannot use.
func Examine(ctx context.Context, cfg *config.Config) Report {
	var r Report
	if s := connect(ctx, cfg, &r); s != nil {
		defer s.fedora.CloseIdleConnections()
		r.add("clock", s.clock())
		r.add("errors", s.absence(ctx))
		r.add("anonymous", s.anonymous(ctx))
		r.add("shipped user", s.shippedAccount(ctx))
		s.stateStore(ctx, &r)
	}
	r.add("handles", handlePrefix(cfg))
	r.add("mappings", checkMappings(ctx, cfg))
	r.add("old links", checkOldLinks(cfg))
	r.add("xmllint", tool("xmllint", "XML Schemas", "libxml2-utils"))
	r.add("xsltproc", tool("xsltproc", "stylesheets", "xsltproc"))
	r.add("vips", pictures(ctx))
	r.add("pdftotext", pdfText(cfg))
	return r
}

// Failures counts the findings that are failures.
func (r Report) Failures() (n int) {
	for _, f := range r {
		if f.Level == Failure {
			n++
		}
	}
	return n
}

// Print writes a line for each finding, and below it how to mend it.
func (r Report) Print(w io.Writer) error {
	const format, indent = "%-8s %-12s %s\n", "\n                      "
	var text strings.Builder
	for _, f := range r {
		said := f.Text
		if f.Mend != "" {
			said += "\nTo mend: " + f.Mend
		}
		fmt.Fprintf(&text, format, f.Level, f.Check, strings.ReplaceAll(said, "\n", indent))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func tool(name, use, debian string) Finding {
	path, err := exec.LookPath(name)
	if err != nil {
		return Finding{
			Level: Warning, Text: name + " is not in the PATH, so content models cannot use " + use + ".",
			Mend: "install it; on Debian and Ubuntu, apt-get install " + debian + ".",
		}
	}
	return ok("%s", path)
}

func pdfText(cfg *config.Config) Finding {
	path, err := derive.TextProgram.Path()
	switch {
	case !cfg.FullText:
		return ok("is not needed, since full-text is off")
	case err != nil:
		return Finding{
			Level: Warning, Text: "The text of PDFs is not searched, since pdftotext is not in the PATH.",
			Mend: "install it, and restart Hatband; on Debian and Ubuntu, apt-get install " + derive.TextProgram.Package + ".",
		}
	}
	return ok("%s", path)
}

func pictures(ctx context.Context) Finding {
	const mend = "install libvips with its tools, and restart Hatband; on Debian and Ubuntu, apt-get install libvips-tools."
	switch lacking, err := derive.Lacking(ctx); {
	case err != nil:
		return Finding{
			Level: Warning, Mend: mend,
			Text: fmt.Sprintf("JPEG 2000, WebP, PDF and many kinds of TIFF get no picture and no deep zoom, colour profiles are ignored, "+
				"and tiles are made slowly in Hatband's own memory: %v.", err),
		}
	case len(lacking) > 0:
		return Finding{Level: Warning, Text: fmt.Sprintf("This vips was built without %q, so it makes no picture and no tiles of those.", lacking), Mend: mend}
	}
	return ok("reads every format that has a picture")
}
