package store

import (
	"flag"
	"os"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"hatband/adapter/model"
	"hatband/fedora"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func TestCommitReadsBackAsWritten(t *testing.T) {
	text := rapid.OneOf(rapid.String(), rapid.StringMatching(`[ =%+/&<\r\n\ta]{0,12}`))
	rapid.Check(t, func(t *rapid.T) {
		date := time.UnixMilli(rapid.Int64Range(1, 1<<42).Draw(t, "date")).UTC()
		c := &Commit{id: "C"}
		c.ID, c.Kind, c.Latest = "test:1", model.Container, model.Version{Number: 1, Date: date}
		for i := range rapid.IntRange(0, 12).Draw(t, "parts") {
			pin := model.Pin{Object: c.ID, Datastream: text.Draw(t, "datastream") + "d", Date: date, SHA256: "ab", Inline: i%2 == 0}
			c.Parts = append(c.Parts, model.Part{
				Role: model.Stream, Name: text.Draw(t, "name"), Title: text.Draw(t, "title"), Location: text.Draw(t, "location"),
				Size: rapid.Int64Min(-1).Draw(t, "size"), Pin: pin, Checksum: ownChecksum(pin),
			})
			member := model.Link{ID: "test:" + place(20-i), Kind: model.Item}
			c.Members = append(c.Members, member)
			c.Relations = append(c.Relations, model.Relation{Predicate: "urn:test#" + "abc"[i%3:], Target: member})
		}
		doc, err := c.encode()
		if err != nil {
			t.Fatal(err)
		}
		read, err := decodeCommit(c.ID, fedora.Profile{}, doc)
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(read.Content, c.Content) || read.Latest != c.Latest || len(read.unknown) > 0 {
			t.Fatalf("wrote\n%+v\nas\n%s\nand read\n%+v", c, doc, read)
		}
	})
}

func TestNewerLayoutIsRefused(t *testing.T) {
	w := newTripleWriter("test:1", false)
	w.number(hbLayout, layoutVersion+1)
	doc, err := w.finish(nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := decodeCommit("test:1", fedora.Profile{}, doc); model.CodeOf(err) != model.ErrIntegrity {
		t.Errorf("got %v", err)
	}
}

func FuzzFields(f *testing.F) {
	f.Add("a b=%2F+%")
	f.Fuzz(func(t *testing.T, value string) {
		parseFields(value)
		if got := parseFields("n=1 key=" + escapeField(value) + " m=2")["key"]; got != value {
			t.Errorf("%q came back as %q", value, got)
		}
	})
}
