package faults

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
)

func dublinCore(title string) string {
	return `<dc:dublin-core xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>` + title + `</dc:title></dc:dublin-core>`
}

// sip is an entity with one representation of one file.
func (s *scene) sip(title, content string) string {
	return fmt.Sprintf(`<m:mets xmlns:m="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink" PROFILE="scape" OBJID=%q>
		<m:dmdSec ID="D"><m:mdWrap><m:xmlData>%s</m:xmlData></m:mdWrap></m:dmdSec>
		<m:amdSec><m:techMD ID="T"><m:mdWrap><m:xmlData><note>few</note></m:xmlData></m:mdWrap></m:techMD></m:amdSec>
		<m:fileSec><m:fileGrp><m:file ID="f" MIMETYPE="text/plain"><m:FLocat xlink:href=%q/></m:file></m:fileGrp></m:fileSec>
		<m:structMap><m:div TYPE="Intellectual entity"><m:div ID="master" TYPE="Representation" ADMID="T"><m:fptr FILEID="f"/></m:div></m:div></m:structMap>
		</m:mets>`, s.word, dublinCore(title), s.Serve(strings.Fields(content)[0]+".txt", content))
}

func (s *scene) ingest(route, title, content string) request {
	s.creates, s.views = "/ir/item", []string{"/scape/entity/" + s.word + "?useReferences=no"}
	return post(route+"?context="+s.Context+"&model="+s.Model, s.sip(title, content))
}

var itemID = regexp.MustCompile(`item (\S+) is`)

// entity ingests one, and returns its path in eSciDoc.
func (s *scene) entity() string {
	s.do(s.ingest("/scape/entity", s.old(), "old bytes"))
	return s.watch("/ir/item/" + itemID.FindStringSubmatch(s.admin.Get("/scape/lifecycle/" + s.word).OK().String())[1])
}

func awaitQueue(s *scene) {
	eventually(s.t, "the ingest ends", func() bool {
		// The server may be unable to tell while it settles an attempt.
		state := s.admin.Get("/scape/lifecycle/" + s.word)
		return state.Status == http.StatusNotFound || state.Status == http.StatusOK && !strings.Contains(state.String(), "INGESTING")
	})
}

var scapeWrites = []write{
	{name: "SCAPE ingest", prepare: func(s *scene) request { return s.ingest("/scape/entity", s.new(), "new bytes") }},
	{name: "SCAPE queued ingest", await: awaitQueue, prepare: func(s *scene) request {
		return s.ingest("/scape/entity-async", s.new(), "new bytes")
	}},
	{name: "SCAPE first ingest, which sets up the defaults", cold: true, prepare: func(s *scene) request {
		s.newNamespace()
		r := s.ingest("/scape/entity", s.new(), "new bytes")
		r.path = "/scape/entity"
		return r
	}},
	{name: "SCAPE update of an entity", prepare: func(s *scene) request {
		s.entity()
		return put("/scape/entity/"+s.word, s.sip(s.new(), "new bytes"))
	}},
	{name: "SCAPE update of a representation", prepare: func(s *scene) request {
		s.entity()
		return s.edit("/scape/representation/"+s.word+"/master", ">few<", ">many<")
	}},
	{name: "SCAPE update of a record", prepare: func(s *scene) request {
		s.entity()
		return put("/scape/metadata/"+s.word+"/DESCRIPTIVE", dublinCore(s.new()))
	}},
	// The identifier maps to the same PID again, at which a late purge is aimed.
	{name: "delete an entity and ingest it anew", prepare: func(s *scene) request { return remove(s.entity()) }, again: func(s *scene) {
		answer, err := s.send(s.ingest("/scape/entity", s.new(), "new bytes"))
		if must(s.t, err); answer.Status != http.StatusCreated {
			answer.Fails(http.StatusServiceUnavailable, "").Contains("can be used again after")
		}
	}},
}
