package archive_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha1" //nolint:gosec // WARC's digests are SHA-1
	"encoding/base32"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"hatband/internal/format/archive"
	"hatband/internal/testkit"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// read returns a record's content and how many stored bytes were asked for.
func read(container []byte, r archive.Record) (content []byte, asked int64, err error) {
	body, err := archive.Open(context.Background(), func(_ context.Context, offset, length int64) (io.ReadCloser, error) {
		asked += length
		return io.NopCloser(io.NewSectionReader(bytes.NewReader(container), offset, length)), nil
	}, r)
	if err != nil {
		return nil, asked, err
	}
	defer body.Close()
	content, err = io.ReadAll(body)
	return content, asked, err
}

func gzipped(parts ...[]byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	for _, part := range parts {
		w.Reset(&b)
		_, _ = w.Write(part)
		_ = w.Close()
	}
	return b.Bytes()
}

func warc(id, kind, uri string, content []byte) []byte {
	return fmt.Appendf(nil, "WARC/1.1\r\nWARC-Record-ID: <%s>\r\nwarc-type:%s\r\nX: a\r\n Content-Length: 1\r\n"+
		"WARC-Target-URI:\r\n\t%s\r\nContent-Length: %d\r\n\r\n%s\r\n\r\n", id, kind, uri, len(content), content)
}

func arc(uri, more string, content []byte) []byte {
	return fmt.Appendf(nil, "%s 192.0.2.1 20140216050221 text/plain%s %d\n%s\n", uri, more, len(content), content)
}

// drawContainer makes a container of any kind, and says what it holds.
func drawContainer(t *rapid.T) (container []byte, uris []string, contents [][]byte) {
	isWARC := rapid.Bool().Draw(t, "warc")
	contents = rapid.SliceOfN(rapid.OneOf(rapid.SliceOf(rapid.Byte()),
		rapid.Just([]byte("\r\n\r\nWARC/1.0\r\n")), rapid.Just(bytes.Repeat([]byte("long"), 20000))), 1, 5).Draw(t, "contents")
	var records [][]byte
	for i, content := range contents {
		uri := rapid.StringMatching(`(http|dns)://[a-z]{1,5}( [a-zé]{1,3})?`).Draw(t, "uri")
		if i == 0 {
			uri = "filedesc://a.arc"
		}
		record := arc(uri, rapid.SampledFrom([]string{"", "; charset=x", " 200 - - 0 a.arc"}).Draw(t, "more"), content)
		if isWARC {
			record = warc("urn:x:"+strconv.Itoa(i), "resource", uri, content)
		}
		uris, records = append(uris, uri), append(records, record)
	}
	container = slices.Concat(records...)
	switch rapid.SampledFrom([]string{"plain", "each", "whole", "anywhere"}).Draw(t, "gzip") {
	case "each":
		container = gzipped(records...)
	case "whole":
		container = gzipped(container)
	case "anywhere":
		cut := rapid.IntRange(0, len(container)).Draw(t, "cut")
		container = gzipped(container[:cut], nil, container[cut:])
	}
	return container, uris, contents
}

func checkContents(t *rapid.T, container []byte, records []archive.Record, uris []string, contents [][]byte) {
	for i, r := range records {
		got, _, err := read(container, r)
		if err != nil || !bytes.Equal(got, contents[i]) || r.TargetURI != uris[i] {
			t.Fatalf("%+v: read %.40q, %v; want %.40q of %s", r, got, err, contents[i], uris[i])
		}
	}
}

func TestEveryRecordReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		container, uris, contents := drawContainer(t)
		records, err := archive.List(iotest.HalfReader(bytes.NewReader(container)))
		if err != nil || len(records) != len(contents) {
			t.Fatalf("listed %d of %d records: %v", len(records), len(contents), err)
		}
		checkContents(t, container, records, uris, contents)
	})
}

func TestCutContainerListsOnlyWholeRecords(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		container, uris, contents := drawContainer(t)
		container = container[:rapid.IntRange(0, len(container)).Draw(t, "kept")]
		records, err := archive.List(bytes.NewReader(container))
		if err != nil && !errors.Is(err, archive.ErrDamaged) && !errors.Is(err, archive.ErrNotArchive) {
			t.Fatal(err)
		}
		checkContents(t, container, records, uris, contents)
	})
}

func TestDamageIsAnError(t *testing.T) {
	record := warc("urn:x:1", "resource", "x:y", []byte("content"))
	for name, container := range map[string][]byte{
		"cut off":   record[:len(record)-6],
		"no length": []byte("WARC/1.0\r\n\r\n"),
		"rubbish":   append(slices.Clone(record), "rubbish\n"...),
		"long line": []byte("WARC/1.0\r\nX: " + strings.Repeat("x", 1<<17)),
	} {
		if _, err := archive.List(bytes.NewReader(container)); !errors.Is(err, archive.ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, other := range [][]byte{nil, []byte("II*\x00 an image"), gzipped([]byte("some other text"))} {
		if _, err := archive.List(bytes.NewReader(other)); !errors.Is(err, archive.ErrNotArchive) {
			t.Errorf("%q: %v", other, err)
		}
	}
	container := gzipped(record)
	records, _ := archive.List(bytes.NewReader(container))
	container[len(container)-6]++
	if got, _, err := read(container, records[0]); !errors.Is(err, archive.ErrDamaged) || string(got) == "content" {
		t.Errorf("with a wrong checksum: %q, %v", got, err)
	}
	records, _ = archive.List(bytes.NewReader(record))
	if _, _, err := read(record[:len(record)-6], records[0]); !errors.Is(err, archive.ErrDamaged) {
		t.Errorf("from a container that has shrunk: %v", err)
	}
}

func TestFind(t *testing.T) {
	request, response := warc("urn:x:1", "request", "<x:y>", nil), warc("urn:x:2", "response", "x:y", nil)
	records, err := archive.List(bytes.NewReader(gzipped(request, response)))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"urn:x:1": "urn:x:1", "<urn:x:2>": "urn:x:2", "x:y": "urn:x:2", "0": "urn:x:1", "1": "", "": "", "x:z": "",
		strconv.Itoa(len(gzipped(request))): "urn:x:2", strconv.Itoa(len(request)): "urn:x:2",
	} {
		if got, ok := archive.Find(records, name); got.ID != want || ok != (want != "") {
			t.Errorf("Find(%q) = %q, want %q", name, got.ID, want)
		}
	}
}

func TestRealContainers(t *testing.T) {
	for name, count := range map[string]int{"example.arc": 2, "example.arc.gz": 2, "example.warc": 6, "example.warc.gz": 6} {
		container, err := os.ReadFile(testkit.CorpusPath(t, "data/scape/warc/"+name))
		if err != nil {
			t.Fatal(err)
		}
		records, err := archive.List(bytes.NewReader(container))
		if err != nil || len(records) != count {
			t.Fatalf("%s: %d records, %v", name, len(records), err)
		}
		r, _ := archive.Find(records, "http://example.com/")
		content, asked, err := read(container, r)
		if err != nil || asked >= int64(len(container)) || !bytes.HasPrefix(content, []byte("HTTP/1.1 200 OK")) {
			t.Errorf("%s: %.40q from %d bytes, %v", name, content, asked, err)
		}
		sum := sha1.Sum(content) //nolint:gosec // as above
		if count == 6 && base32.StdEncoding.EncodeToString(sum[:]) != "DR5MBP7OD3OPA7RFKWJUD4CTNUQUGFC5" {
			t.Errorf("%s: the content differs from its WARC-Block-Digest", name)
		}
	}
}

func FuzzList(f *testing.F) {
	for _, seed := range [][]byte{warc("urn:x:1", "resource", "x:y", []byte("a")), arc("filedesc://a", "", []byte("a"))} {
		f.Add(seed)
		f.Add(gzipped(seed, seed))
	}
	f.Fuzz(func(t *testing.T, container []byte) {
		records, _ := archive.List(bytes.NewReader(container))
		for _, r := range records {
			if content, _, err := read(container, r); err != nil || int64(len(content)) != r.Size {
				t.Fatalf("%+v: read %d bytes, %v", r, len(content), err)
			}
		}
	})
}
