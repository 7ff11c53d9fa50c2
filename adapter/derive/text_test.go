package derive

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"hatband/internal/child"
)

const twoPages = `%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R 4 0 R]/Count 2/MediaBox[0 0 300 100]>> endobj
3 0 obj <</Type/Page/Parent 2 0 R>> endobj
4 0 obj <</Type/Page/Parent 2 0 R/Contents 5 0 R/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>>>>>>> endobj
5 0 obj <</Length 49>> stream
BT /F 9 Tf 9 50 Td (<html> Caf\351 hats) Tj ET  
endstream endobj
trailer <</Root 1 0 R>>`

func textOf(t *testing.T, named Format, content io.Reader) (string, error) {
	source := Source{Named: named, Size: -1, Open: func(context.Context) (io.ReadCloser, error) { return io.NopCloser(content), nil }}
	pages, err := New(Config{Dir: t.TempDir()}).Text(t.Context(), source, true)
	return strings.Join(pages, "|"), err
}

func TestTextOfAPDFKeepsItsPages(t *testing.T) {
	if text, err := textOf(t, PDF, strings.NewReader(twoPages)); err != nil || text != "|<html> Café hats" {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestTextHasAnEnd(t *testing.T) {
	for _, unit := range []string{"word ", "\f", "字"} {
		text, err := textOf(t, "", strings.NewReader(strings.Repeat(unit, 3*maxText/len(unit))))
		if err != nil || text == "" || len(text) > 2*maxText {
			t.Errorf("%q again and again gives %d bytes, %v", unit, len(text), err)
		}
	}
}

func TestOnlyAFileAtFaultHasNoText(t *testing.T) {
	for content, named := range map[string]Format{"%PDF-1.4 and no more": PDF, "words": PDF, "<alto><Page></alto>": ""} {
		if _, err := textOf(t, named, strings.NewReader(content)); !errors.Is(err, ErrNoText) {
			t.Errorf("%q gives %v", content, err)
		}
		cut := errors.New("cut")
		if _, err := textOf(t, named, io.MultiReader(strings.NewReader(content[:4]), iotest.ErrReader(cut))); !errors.Is(err, cut) || errors.Is(err, ErrNoText) {
			t.Errorf("%q, cut short, gives %v", content, err)
		}
	}
}

func TestReaderThatHangsOrCrashesCostsOneText(t *testing.T) {
	defer func(was child.Limits) { textLimits = was }(textLimits)
	textLimits.Time = time.Second
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	if _, err := textOf(t, PDF, strings.NewReader(twoPages)); !errors.Is(err, child.ErrMissing) || errors.Is(err, ErrNoText) {
		t.Errorf("without the program: %v", err)
	}
	for script, cause := range map[string]string{"exec /bin/sleep 600": "ran for more than 1s", "kill -SEGV $$": "segmentation fault"} {
		if err := os.WriteFile(filepath.Join(dir, TextProgram.Name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
			t.Fatal(err)
		}
		if _, err := textOf(t, PDF, strings.NewReader(twoPages)); !errors.Is(err, ErrNoText) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v", script, err)
		}
	}
}
