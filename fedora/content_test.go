package fedora_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"hatband/fedora"
	"hatband/internal/testkit/faultproxy"
)

var awkward = map[string][]byte{
	"empty":     {},
	"zero":      {0},
	"mp4":       []byte("\x00\x00\x00\x18ftypmp42"),
	"high":      {0xFF, 0xFE, 0},
	"line ends": []byte("\r\n--\r\n\r\n"),
	"zero CR":   []byte("\x00\r"),
	"zero CRLF": []byte("\x00\r\n-"),
	"XML":       []byte("<?xml version='1.0'?>\r\n<a><!-- c --><![CDATA[<]]>b<i/></a>\n"),
	"large":     bytes.Repeat([]byte("\x00\r\n--x"), 750_000),
}

func TestContentReadsBackExactly(t *testing.T) {
	for name, b := range awkward {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, direct(t))
			for i, size := range []int64{int64(len(b)), -1} {
				for j, checksum := range []fedora.Checksum{{}, {Type: fedora.SHA256}, sum(b)} {
					content := func() *fedora.Content { return fedora.Reader(bytes.NewReader(b), size) }
					id := fmt.Sprintf("D%d%d", i, j)
					must(s.AddDatastream(s.ctx, s.pid, id, fedora.Write{Content: content(), Checksum: checksum}))
					s.wantContent(s.pid, id, b)

					s.add(id+"m", "old")
					p := must(s.ModifyDatastreamByValue(s.ctx, s.pid, id+"m", fedora.Write{Content: content(), Checksum: checksum}))
					s.wantContent(s.pid, id+"m", b)

					o := &fedora.Object{PID: s.newPID(), Datastreams: []fedora.Datastream{stream(id, fedora.Version{Content: content(), Checksum: checksum})}}
					must(s.Ingest(s.ctx, o, ""))
					s.wantContent(o.PID, id, b)
					ingested := must(s.GetDatastream(s.ctx, o.PID, id, current))
					equal(t, "ingested size", ingested.Size, int64(len(b)))
					if checksum.Type != "" {
						equal(t, "checksum", p.Checksum, sum(b))
						equal(t, "ingested checksum", ingested.Checksum, sum(b))
					}
				}
			}
		})
	}
}

func TestBrokenSourceStoresNothing(t *testing.T) {
	s := newSite(t, direct(t))
	s.add("A", "old")
	broken := errors.New("disk on fire")
	for _, first := range []string{"x", "\x00"} {
		b := first + strings.Repeat("y", 300_000)
		n := int64(len(b))
		failing := func() io.Reader { return io.MultiReader(strings.NewReader(b), iotest.ErrReader(broken)) }
		for _, checksum := range []fedora.Checksum{{}, sum([]byte(b))} {
			for name, content := range map[string]*fedora.Content{
				"fails":            fedora.Reader(failing(), n+5),
				"fails at its end": fedora.Reader(failing(), n),
				"fails, no size":   fedora.Reader(failing(), -1),
				"short":            fedora.Reader(strings.NewReader(b), n+1),
				"long":             fedora.Reader(strings.NewReader(b+"z"), n),
				"declared empty":   fedora.Reader(strings.NewReader(b), 0),
			} {
				_, err := s.ModifyDatastreamByValue(s.ctx, s.pid, "A", fedora.Write{Content: content, Checksum: checksum})
				if !errors.Is(err, broken) && !errors.Is(err, fedora.ErrInvalid) {
					t.Errorf("%s: got %v", name, err)
				}
			}
		}
	}
	time.Sleep(200 * time.Millisecond) // for Fedora to finish with the requests that were cut
	equal(t, "versions", len(must(s.GetDatastreamHistory(s.ctx, s.pid, "A"))), 1)
}

func TestWrongChecksum(t *testing.T) {
	s := newSite(t)
	s.add("A", "old")
	wrong := sum([]byte("other"))
	for _, size := range []int64{2, -1} {
		for _, b := range []string{"ab", "\x00b"} {
			w := func() fedora.Write {
				return fedora.Write{Content: fedora.Reader(strings.NewReader(b), size), Checksum: wrong}
			}
			actual := sum([]byte(b)).Value
			wantRefusal(t, errOf(s.AddDatastream(s.ctx, s.pid, "B", w())), fedora.ErrChecksum, actual)
			wantRefusal(t, errOf(s.ModifyDatastreamByValue(s.ctx, s.pid, "A", w())), fedora.ErrChecksum, actual)
			o := &fedora.Object{PID: s.newPID(), Datastreams: []fedora.Datastream{stream("A", fedora.Version{Content: w().Content, Checksum: wrong})}}
			wantRefusal(t, errOf(s.Ingest(s.ctx, o, "")), fedora.ErrChecksum, actual)
		}
	}
	s.wantContent(s.pid, "A", []byte("old"))
	wantRefusal(t, errOf(s.GetDatastream(s.ctx, s.pid, "B", current)), fedora.ErrNotFound, "")
}

// The content is damaged after the client has checked it, so only Fedora can notice.
func TestFedoraVerifiesWhatItStores(t *testing.T) {
	s := newSite(t)
	b := []byte("precious!")
	damage := func(from, to string) func(*http.Request) {
		return func(r *http.Request) {
			r.Body = io.NopCloser(bytes.NewReader(bytes.Replace(readAll(r.Body), []byte(from), []byte(to), 1)))
		}
	}
	for name, size := range map[string]int64{"embedded": int64(len(b)), "uploaded": -1} {
		o := &fedora.Object{PID: s.newPID(), Datastreams: []fedora.Datastream{
			stream("A", fedora.Version{Content: fedora.Reader(bytes.NewReader(b), size), Checksum: sum(b)}),
		}}
		if size < 0 {
			s.proxy.Alter(faultproxy.Match("POST", "/upload"), damage("precious", "previous"))
		} else {
			s.proxy.Alter(faultproxy.Match("POST", o.PID), damage("cHJlY2lvdXMh", "cHJldmlvdXMh"))
		}
		if _, err := s.Ingest(s.ctx, o, ""); err == nil || !strings.Contains(err.Error(), "checksum") {
			t.Errorf("%s: got %v", name, err)
		}
		wantRefusal(t, errOf(s.GetObjectProfile(s.ctx, o.PID)), fedora.ErrNotFound, "")
	}

	s.add("A", "old")
	s.proxy.Alter(faultproxy.Match("PUT", "/A"), damage("precious", "previous"))
	if _, err := s.ModifyDatastreamByValue(s.ctx, s.pid, "A", fedora.Write{Content: fedora.Bytes(b), Checksum: sum(b)}); err == nil {
		t.Error("a damaged modification passed")
	}
	s.wantContent(s.pid, "A", []byte("old"))
}

func TestRanges(t *testing.T) {
	for _, ignored := range []bool{false, true} {
		s := newSite(t)
		s.add("A", "0123456789")
		s.add("Empty", "")
		if ignored {
			s.proxy.Alter(faultproxy.Any, func(r *http.Request) { r.Header.Del("Range") }).Always()
		}
		for r, want := range map[fedora.Read]string{
			{Length: 1}: "0", {Offset: 5}: "56789", {Offset: 2, Length: 3}: "234", {Offset: 9, Length: 1}: "9",
			{Length: 10}: "0123456789", {Length: 11}: "0123456789", {Offset: 8, Length: 1 << 40}: "89", {Offset: 8, Length: 1<<63 - 1}: "89",
		} {
			equal(t, fmt.Sprint(r.Offset, "+", r.Length), string(s.read(s.pid, "A", r)), want)
		}
		equal(t, "empty", string(s.read(s.pid, "Empty", fedora.Read{Length: 5})), "")
		for _, offset := range []int64{10, 11, 1 << 33} {
			wantRefusal(t, errOf(s.GetDatastreamDissemination(s.ctx, s.pid, "A", fedora.Read{Offset: offset})), fedora.ErrRange, "")
		}
	}
}
