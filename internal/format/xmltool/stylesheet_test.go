package xmltool

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"
)

func xsl(top, body string) []byte {
	return fmt.Appendf(nil, `<xsl:stylesheet version="1.0" xmlns:xsl=%q xmlns:func=%q xmlns:my="urn:my"
		xmlns:exsl="http://exslt.org/common" xmlns:d="http://exslt.org/dynamic" xmlns:str="http://exslt.org/strings"
		extension-element-prefixes="exsl func">%s
		<xsl:output method="text"/><xsl:template match="/">%s</xsl:template></xsl:stylesheet>`, xsltNamespace, functionsNamespace, top, body)
}

func valueOf(expression string) string {
	return `<xsl:value-of select="` + expression + `"/>`
}

var plainDoc = []byte("<a>ü</a>")

func TestTransform(t *testing.T) {
	other := localFile(t, xsl("", "other"))
	for want, xslt := range map[string][]byte{
		"ü":                 xsl("", valueOf("a")),
		"table":             xsl("<my:t>table</my:t>", valueOf("document( '' )/*/my:t")),
		"{a document (PDF)": xsl("", `<a title="document (PDF)"/>`+valueOf("'{a document (PDF)'")),
		"1":                 xsl(`<func:function name="my:document"><func:result select="1"/></func:function>`, valueOf("my:document()")),
		"own":               append([]byte(`<?xml-stylesheet type="text/xsl" href="`+other+`"?>`), xsl("", "own")...),
	} {
		if err := CheckStylesheet(t.Context(), xslt); err != nil {
			t.Error(err)
		}
		if got, err := Transform(t.Context(), xslt, plainDoc, nil); string(got) != want || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestParametersStayText(t *testing.T) {
	xslt := xsl(`<xsl:param name="p" select="'default'"/>`, valueOf("$p"))
	for _, value := range []string{"", `it's "ü" <&>`, "--output", "') or true() or ('", "a\n\tb", "日本"} {
		if got, err := Transform(t.Context(), xslt, plainDoc, map[string]string{"p": value}); string(got) != value || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, value)
		}
	}
	_, err := Transform(t.Context(), xslt, plainDoc, map[string]string{"--output": "a"})
	wantError(t, err, ErrInvalid, "parameter")
}

func TestRefusedStylesheets(t *testing.T) {
	local := localFile(t, xsl("", ""))
	read := "document('" + local + "')"
	for _, tc := range []struct{ top, body, construct string }{
		{`<xsl:import href="` + local + `"/>`, "", "xsl:import"},
		{`<xsl:include href="` + local + `"/>`, "", "xsl:include"},
		{"", `<exsl:document href="` + local + `"/>`, "exsl:document"},
		{"", valueOf(read), "document()"},
		{"", valueOf("document&#10;(a)"), "document()"},
		{"", valueOf("document('', /)"), "document()"},
		{"", valueOf("document('') | " + read), "document()"},
		{"", valueOf("0 or" + read), "document()"},
		{"", valueOf("&quot;'&quot; = " + read), "document()"},
		{"", `<a b="it's {` + read + `}"/>`, "document()"},
		{"", `<xsl:element name="{name(` + read + `/*)}"/>`, "document()"},
		{"", `<xsl:number value="count(` + read + `)"/>`, "document()"},
		{`<xsl:key name="k" match="a" use="` + read + `"/>`, "", "document()"},
		{`<func:function name="my:f"><func:result select="` + read + `"/></func:function>`, "", "document()"},
		{"", `<a xml:base="` + local + `">` + valueOf("document('')") + `</a>`, "xml:base"},
		{"", valueOf("d:evaluate(a)"), "d:evaluate"},
		{"", valueOf("d:map(a, a)"), "d:map"},
	} {
		xslt := xsl(tc.top, tc.body)
		wantError(t, CheckStylesheet(t.Context(), xslt), ErrRefused, tc.construct)
		_, err := Transform(t.Context(), xslt, plainDoc, nil)
		wantError(t, err, ErrRefused, tc.construct)
	}
	_, err := Transform(t.Context(), xsl("", valueOf("a")), []byte(`<!DOCTYPE a [<!ENTITY e SYSTEM "`+local+`">]><a>&e;</a>`), nil)
	wantError(t, err, ErrInvalid, "external")
}

func TestBrokenStylesheets(t *testing.T) {
	wantError(t, CheckStylesheet(t.Context(), xsl("", valueOf("a["))), ErrInvalid, "a[")
	wantError(t, CheckStylesheet(t.Context(), xsl("", `<xsl:for-each-group select="a"/>`)), ErrInvalid, "XSLT 1.0")
	wantError(t, CheckStylesheet(t.Context(), plainDoc), ErrInvalid, "not a stylesheet")
	for text, body := range map[string]string{
		"no title":  `<xsl:message terminate="yes">no title</xsl:message>`,
		"recursion": `<xsl:apply-templates select="."/>`,
		"absent":    valueOf("absent()"),
	} {
		_, err := Transform(t.Context(), xsl("", body), plainDoc, nil)
		wantError(t, err, ErrInvalid, text)
	}
}

func TestLimits(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	doc := []byte("<a>" + strings.Repeat("<b/>", 400) + "</a>")
	loop := func(body string) string { return `<xsl:for-each select="//b">` + body + `</xsl:for-each>` }
	_, err := Transform(t.Context(), xsl("", loop(strings.Repeat("x", 100_000))), doc, nil)
	wantError(t, err, ErrLimit, "MiB")

	slow := xsl("", loop(loop(loop(loop("")))))
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err = Transform(ctx, slow, doc, nil)
	wantError(t, err, context.DeadlineExceeded, "")

	defer func(old time.Duration) { timeLimit = old }(timeLimit)
	timeLimit = 200 * time.Millisecond
	_, err = Transform(t.Context(), slow, doc, nil)
	wantError(t, err, ErrLimit, "200ms")

	if left, err := os.ReadDir(temp); len(left) > 0 || err != nil {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestLackOfMemoryIsAnError(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("memory is limited only on Linux")
	}
	defer func(old uint64) { memoryLimit = old }(memoryLimit)
	memoryLimit = 200 << 20
	doubling := `<xsl:variable name="v0" select="'x'"/>`
	for i := range 28 {
		doubling += fmt.Sprintf(`<xsl:variable name="v%d" select="concat($v%d, $v%[2]d)"/>`, i+1, i)
	}
	_, err := Transform(t.Context(), xsl(doubling, valueOf("string-length($v28)")), plainDoc, nil)
	wantError(t, err, ErrLimit, "memory")
}

func TestLongText(t *testing.T) {
	doc := []byte("<a>" + strings.Repeat("x", 6_000_000) + "&amp;" + strings.Repeat("x", 6_000_000) + "</a>")
	if got, err := Transform(t.Context(), xsl("", valueOf("string-length(a)")), doc, nil); string(got) != "12000001" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestMissingTool(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	wantError(t, CheckSchema(t.Context(), numbers, nil), ErrMissingTool, "libxml2-utils")
	wantError(t, CheckStylesheet(t.Context(), xsl("", "")), ErrMissingTool, "package xsltproc")
}
