package xmlin_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"hatband/internal/format/xmlin"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestTokens(t *testing.T) {
	d := xmlin.NewDecoder(strings.NewReader(`<?xml version="1.0"?> <!--c--><a>t<b/><?p d?></a>`), xmlin.Options{})
	for _, want := range []struct {
		kind xmlin.Kind
		text string
	}{
		{xmlin.Comment, "c"}, {xmlin.StartElement, "a"}, {xmlin.CharData, "t"}, {xmlin.StartElement, "b"},
		{xmlin.EndElement, "b"}, {xmlin.ProcInst, "p d"}, {xmlin.EndElement, "a"},
	} {
		got := must(d.Next())
		if got.Kind != want.kind || string(got.Data) != want.text && !got.Element.Is("", want.text) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
	if _, err := d.Next(); !errors.Is(err, io.EOF) {
		t.Errorf("got %v at the end", err)
	}
}

func TestStreamsFarBeyondTheLimit(t *testing.T) {
	text := strings.Repeat("SGF0YmFuZA==\n", 100000)
	doc := `<a xmlns:p="u"><skip><x/>` + text + `</skip> <p:keep>1</p:keep><text>` + text + `&amp;<![CDATA[` + text + `]]></text></a>`
	d := xmlin.NewDecoder(strings.NewReader(doc), xmlin.Options{MaxBytes: 100})
	must(d.Root())
	must(d.NextChild())
	if err := d.Skip(); err != nil {
		t.Fatal(err)
	}
	must(d.NextChild())
	if got := string(must(d.ReadElement()).Standalone()); got != `<p:keep xmlns:p="u">1</p:keep>` {
		t.Errorf("got %s", got)
	}
	must(d.NextChild())
	if got := string(must(io.ReadAll(d.TextReader()))); got != text+"&"+text {
		t.Errorf("got %d bytes of text", len(got))
	}
	if e := must(d.NextChild()); e != nil {
		t.Errorf("got <%s> after the last child", e.Local)
	}
	if err := d.Finish(); err != nil {
		t.Error(err)
	}
}

func TestDecoderBoundsWhatItHolds(t *testing.T) {
	long := strings.Repeat("x", 1<<20)
	for _, doc := range []string{"<a><b c='" + long + "'/></a>", "<a><!--" + long + "--></a>", "<a>&" + long + ";</a>"} {
		if err := xmlin.NewDecoder(strings.NewReader(doc), xmlin.Options{MaxBytes: 1000}).Finish(); !errors.Is(err, xmlin.ErrTooLarge) {
			t.Errorf("%.12s: got %v", doc, err)
		}
	}
	d := xmlin.NewDecoder(strings.NewReader("<a>"+long+"</a>"), xmlin.Options{MaxBytes: 1000})
	must(d.Root())
	if _, err := d.ReadElement(); !errors.Is(err, xmlin.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestTruncatedTextIsAnError(t *testing.T) {
	d := xmlin.NewDecoder(strings.NewReader("<a>SGF0"), xmlin.Options{})
	must(d.Root())
	if _, err := io.ReadAll(d.TextReader()); !errors.Is(err, xmlin.ErrMalformed) {
		t.Errorf("got %v", err)
	}
}
