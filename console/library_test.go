package console_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"testing"

	"hatband/fedora"
	"hatband/internal/command/demo"
	"hatband/internal/testkit/hatbandtest"
)

type datastream = hatbandtest.Datastream

// library is a site with an object of each genre, and with some that are damaged or closed.
type library struct {
	*hatbandtest.Server
	t *testing.T
}

const (
	markup     = `<marquee>Tides & "currents"</marquee>`
	thesisMODS = `<mods xmlns="http://www.loc.gov/mods/v3">
		<titleInfo><title>&lt;marquee&gt;Tides &amp; "currents"&lt;/marquee&gt;</title></titleInfo>
		<name type="personal"><namePart>Roe, Ann</namePart><role><roleTerm type="text">author</roleTerm></role></name>
		<name type="personal"><namePart>Doe, Ben</namePart><role><roleTerm type="text">thesis advisor</roleTerm></role></name>
		<abstract>Why water moves.</abstract><subject><topic>Ebb &amp; flow*</topic></subject>
		<relatedItem type="host"><titleInfo><title>Water Letters</title></titleInfo><part><detail type="volume"><number>7</number></detail></part></relatedItem>
		<identifier type="doi">10.5555/tides</identifier><identifier type="uri">javascript:alert(1)</identifier>
		<accessCondition type="use and reproduction">Free to quote</accessCondition><location><shelfLocator>Box 9</shelfLocator></location></mods>`
	embargo = `<embargo:embargo-until>2999-03-04T00:00:00Z</embargo:embargo-until>`
	// recordingSeconds is more than a browser loads ahead.
	recordingSeconds = 600
)

func newLibrary(t *testing.T) library {
	l := library{hatbandtest.Start(t), t}
	l.Map(`{model: "islandora:*", public: true, policies: evaluate}`, `{model: "ir:*", public: true, policies: evaluate}`)
	plantDemo(t, l.Server)
	var drawn bytes.Buffer
	if err := png.Encode(&drawn, image.NewGray(image.Rect(0, 0, 40, 30))); err != nil {
		t.Fatal(err)
	}
	scan := datastream{ID: "OBJ", Label: "OBJ Datastream", MIMEType: "image/png", Content: drawn.String()}
	thumbnail := datastream{ID: "TN", Label: "Thumbnail", MIMEType: "image/png", Content: drawn.String()}
	paper := datastream{ID: "OBJ", Label: "OBJ Datastream", MIMEType: "application/pdf", Content: "%PDF-1.4"}
	in := func(id string) string { return l.link("rel:isMemberOfCollection", id) }

	l.add("root", "All that we hold", "islandora:collectionCModel", l.link("rel:hasMember", "hatters"), thumbnail)
	l.add("sea", "The sea", "islandora:collectionCModel", in("root"))
	l.add("closed", "A hidden shelf", "islandora:collectionCModel", in("root")+`<islandora:isViewableByRole>curator</islandora:isViewableByRole>`)
	l.add("hen", "Hen", "islandora:collectionCModel", in("egg")+in("hen"))
	l.add("egg", "Egg", "islandora:collectionCModel", in("hen"))

	l.add("photo", "Buoy", "islandora:sp_basic_image", in("sea")+in("closed")+in("gone"), scan, thumbnail,
		datastream{ID: "TECHMD", Content: "<fits>/var/tmp/scan</fits>"}, datastream{ID: "HOCR", MIMEType: "text/html", Content: "<p>boxes"})
	l.add("damaged", "Anchor", "islandora:sp_basic_image", in("sea"), datastream{ID: "MODS", Content: "<mods><titleInfo>"},
		datastream{ID: "OBJ", MIMEType: "image/png", Content: drawn.String()[:50]})
	l.add("stray", "A loose leaf", "islandora:pageCModel", "", scan, datastream{ID: "OCR", MIMEType: "text/plain", Content: "Caf\xe9 <b>"})
	l.add("thesis", "thesis", "ir:thesisCModel", in("sea"), datastream{ID: "MODS", Content: thesisMODS}, paper, thumbnail)
	l.add("waiting", "Not yet", "ir:thesisCModel", in("sea")+embargo, paper)
	l.add("patent", "Dredges", "ir:thesisCModel", in("sea"), paper,
		datastream{ID: "RELS-INT", Group: fedora.Inline, MIMEType: "application/rdf+xml", Content: hatbandtest.Rels(l.PID("patent")+"/OBJ", embargo)})

	l.add("gazette", "The Gazette", "islandora:newspaperCModel", in("sea"))
	for i, date := range []string{"1914-08-05", "1912-04-16", "1912-01-02"} {
		issue := fmt.Sprint("issue", i)
		l.add(issue, "Gazette of "+date, "islandora:newspaperIssueCModel", l.link("rel:isMemberOf", "gazette")+"<islandora:dateIssued>"+date+"</islandora:dateIssued>",
			datastream{ID: "MODS", Content: `<mods xmlns="http://www.loc.gov/mods/v3"><originInfo><dateIssued>` + date + `</dateIssued></originInfo></mods>`})
	}
	l.add("sheet", "Gazette sheet", "islandora:newspaperPageCModel", l.link("rel:isMemberOf", "issue0"), scan)

	sound := silence(recordingSeconds)
	l.add("talk", "Pilot's tale", "islandora:sp-audioCModel", in("sea"), datastream{ID: "OBJ", MIMEType: "audio/x-aiff", Content: "master"},
		datastream{ID: "PROXY_MP3", MIMEType: "audio/wav", Content: sound})
	// Fedora knows no size of what another host keeps.
	l.add("song", "Shanty", "islandora:sp-audioCModel", in("sea"),
		datastream{ID: "OBJ", MIMEType: "audio/wav", Group: fedora.External, Location: l.Serve("song.wav", sound)})
	l.add("film", "Launch", "islandora:sp_videoCModel", in("sea"), datastream{ID: "OBJ", MIMEType: "video/quicktime", Content: "master"},
		datastream{ID: "MP4", MIMEType: "video/mp4", Content: "copy"}, thumbnail)
	return l
}

func plantDemo(t *testing.T, s *hatbandtest.Server) {
	pids, err := demo.Plant(t.Context(), s.Fedora, s.Namespace)
	if err != nil {
		t.Fatal(err)
	}
	for _, pid := range pids {
		s.Front.Written(t.Context(), pid)
	}
}

func (l library) link(predicate, id string) string { return hatbandtest.Triple(predicate, l.PID(id)) }

func (l library) add(id, label, model, triples string, datastreams ...datastream) {
	l.Front.Written(l.t.Context(), l.Plant(hatbandtest.Foreign{ID: id, Label: label, Models: []string{model}, Triples: triples, Datastreams: datastreams}))
}

func (l library) path(id string) string { return "/objects/" + l.PID(id) }

// silence is a WAV file with 8,000 bytes to the second.
func silence(seconds uint32) string {
	const rate = 8000
	var wav bytes.Buffer
	for _, field := range []any{
		[]byte("RIFF"), 36 + rate*seconds, []byte("WAVEfmt "), uint32(16), []uint16{1, 1}, []uint32{rate, rate}, []uint16{1, 8},
		[]byte("data"), rate * seconds, bytes.Repeat([]byte{128}, int(rate*seconds)),
	} {
		_ = binary.Write(&wav, binary.LittleEndian, field)
	}
	return wav.String()
}
