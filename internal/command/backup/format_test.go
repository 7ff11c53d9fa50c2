package backup_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"hatband/internal/command/backup"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

func sample(t testing.TB) string {
	file, err := os.ReadFile("testdata/format-1.jsonl")
	check(t, err)
	return string(file)
}

// body is a backup without the two lines that depend on when it was made.
func body(file string) string {
	return file[strings.Index(file, "\n")+1 : strings.LastIndex(file, `{"end"`)]
}

func TestFormat1ReadsTheSameInAnyEncoding(t *testing.T) {
	s, file := emptySQLite(t), sample(t)
	s.restores([]byte(file), false, backup.Tally{Added: 3})
	if again := string(s.backUp()); body(again) != body(file) {
		t.Errorf("the store gives back:\n%s", again)
	}
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, charmap.CodePage850,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r", " \n\n"} {
			saved, err := e.NewEncoder().String(strings.TrimSuffix(strings.ReplaceAll(file, "\n", end), "\r"))
			check(t, err)
			s.restores([]byte(saved), false, backup.Tally{Unchanged: 3})
		}
	}
}

func TestFormat2KeepsClosings(t *testing.T) {
	file, err := os.ReadFile("testdata/format-2.jsonl")
	check(t, err)
	statetest.Each(t, func(t *testing.T, at state.Location) {
		s := open(t, at)
		b, err := backup.Read(bytes.NewReader(file))
		check(t, err)
		defer b.Close()
		check(t, b.RestoreClosings(t.Context(), s.DB))
		if only := string(s.backUp()); strings.Count(only, `{"closing"`) != 3 || strings.Contains(only, "reserved") {
			t.Errorf("the closings alone give:\n%s", only)
		}
		s.restores(file, false, backup.Tally{})
		if again := string(s.backUp()); body(again) != body(string(file)) {
			t.Errorf("the store gives back:\n%s", again)
		}
	})
}

func TestFormat3KeepsGroups(t *testing.T) {
	file, err := os.ReadFile("testdata/format-3.jsonl")
	check(t, err)
	s := emptySQLite(t)
	for change, cause := range map[[2]string]string{
		{"192.0.2.0/24", "192.0.2.9/24"}:                "not the start of its range",
		{`"name":"campus"`, `"name":"a/b"`}:             "must not contain",
		{`"members":["escidoc:u1"`, `"members":["x:y"`}: `there is no account "x:y"`,
	} {
		s.refuses([]byte(resealed(strings.Replace(string(file), change[0], change[1], 1))), false, cause)
	}
	s.restores(file, false, backup.Tally{Added: 1})
	if again := string(s.backUp()); body(again) != body(string(file)) {
		t.Errorf("the store gives back:\n%s", again)
	}
}

func TestFormat5KeepsAttributesAndSelectors(t *testing.T) {
	file, err := os.ReadFile("testdata/format-5.jsonl")
	check(t, err)
	s := emptySQLite(t)
	for change, cause := range map[[2]string]string{
		{`"type":"user-attribute"`, `"type":"other"`}: "a selector's type",
		{`"role":"audience"`, `"role":"king"`}:        `there is no role "king"`,
		{`"name":"language"`, `"name":""`}:            "name is empty",
	} {
		s.refuses([]byte(resealed(strings.Replace(string(file), change[0], change[1], 1))), false, cause)
	}
	s.restores(file, false, backup.Tally{Added: 1})
	if again := string(s.backUp()); body(again) != body(string(file)) {
		t.Errorf("the store gives back:\n%s", again)
	}
}

func TestFormat4KeepsWhatWasPublic(t *testing.T) {
	file, err := os.ReadFile("testdata/format-4.jsonl")
	check(t, err)
	statetest.Each(t, func(t *testing.T, at state.Location) {
		s := open(t, at)
		for range 2 {
			s.restores(file, false, backup.Tally{})
			if again := string(s.backUp()); body(again) != body(string(file)) {
				t.Errorf("the store gives back:\n%s", again)
			}
		}
	})
}

func readError(r io.Reader) string {
	b, err := backup.Read(r)
	if err != nil {
		return err.Error()
	}
	b.Close()
	return ""
}

// resealed gives a changed backup the checksum that fits it.
func resealed(file string) string {
	lines := file[:strings.LastIndex(file, `{"end"`)]
	return fmt.Sprintf("%s{\"end\":{\"sha256\":\"%x\"}}\n", lines, sha256.Sum256([]byte(lines)))
}

func TestBadFilesAreRefusedWithTheCause(t *testing.T) {
	file := sample(t)
	changed := func(old, with string) string { return strings.Replace(file, old, with, 1) }
	for bad, cause := range map[string]string{
		"":                                    "is empty",
		"\ufeff\r\n":                          "is empty",
		"id,loginname\nescidoc:1,ada\n":       "not a file that",
		"SQLite format 3\x00":                 "not a file that",
		`{"format":"other","version":7}`:      "not a file that",
		changed(`"version":1`, `"version":8`): "a newer Hatband wrote it in format 8",
		`{"format":"hatband-state","version":9,"made":1}`: "format 9",
		changed(`"active":false`, `"active":true`):        "checksum does not match",
		changed(`{"reserved"`, `{"other"`):                "line 5 is damaged",
		changed(`"hash":"`, `"hash":`):                    "line 2 is damaged",
		file + file:                                       "line 9 follows its end",
		resealed(changed(`"moderator"`, `"king"`)):        `there is no role "king"`,
	} {
		if got := readError(strings.NewReader(bad)); !strings.Contains(got, cause) || strings.Contains(got, "$2a") {
			t.Errorf("%.60q gives %q, want %q", bad, got, cause)
		}
	}
	for _, n := range []int{0, 500} {
		broken := io.MultiReader(strings.NewReader(file[:n]), iotest.ErrReader(os.ErrDeadlineExceeded))
		if got := readError(broken); got != os.ErrDeadlineExceeded.Error() {
			t.Errorf("a read that fails after %d bytes gives %q", n, got)
		}
	}
}

func TestNoCutAndNoFlippedBitGoesUnnoticed(t *testing.T) {
	file := strings.TrimSpace(sample(t))
	for i := range len(file) {
		if got := readError(strings.NewReader(file[:i])); got == "" || i > strings.Index(file, "\n") && !strings.Contains(got, "cut short") {
			t.Fatalf("the first %d bytes give %q", i, got)
		}
		flipped := []byte(file)
		if flipped[i] ^= 1; readError(bytes.NewReader(flipped)) == "" {
			t.Fatalf("byte %d may change", i)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(sample(f)))
	f.Add([]byte("\xff\xfe{\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if b, err := backup.Read(bytes.NewReader(file)); err == nil {
			check(t, b.Close())
			if readError(bytes.NewReader(file[:bytes.LastIndexByte(file, '}')])) == "" {
				t.Error("a backup that is cut short passes for a whole one")
			}
		}
	})
}
