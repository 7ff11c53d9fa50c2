package queue

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// accepted is what each file in testdata holds, as some release stored it. No
// list or pointer is empty throughout, so that the files name every field.
func accepted() Work {
	fixity := &model.Fixity{Size: 4, Checksum: model.Checksum{Algorithm: "MD5", Value: "1cb251ec0d568de6a929b520c4aed8d1"}}
	copied := &model.PartRef{Ref: model.Ref{Kind: model.Item, ID: "h:7", Version: 2}, Component: "h:8", Role: model.File}
	return Work{
		Caller: access.Caller{ID: "h:ada", Name: "Ada", Grants: []access.Grant{{Role: access.Ingester, Object: "h:context"}}},
		Files:  map[string]File{"token": {Path: filepath.Join("folder", "token"), Size: 4, SHA256: "982d", MIMEType: "text/plain", FileName: "a.txt"}},
		Draft: model.Draft{Kind: model.Item, ID: "h:nbook", Identifier: "book", Context: "h:context", Model: "h:model", Content: model.Content{
			Parts: model.Parts{
				{Role: model.Submission, MIMEType: "text/xml", Source: &model.Source{Bytes: []byte("<mets/>")}},
				{Role: model.Record, Name: model.MainRecord, Identifier: "D", Type: "DC", Title: "Label", Data: []byte("<dc/>")},
				{Role: model.Section, Name: "rights", Of: "master", Purpose: model.Rights, Data: []byte("<rights/>")},
			},
			Components: []model.Component{{
				Identifier: "page", Visibility: model.Public, Category: "master", MIMEType: "text/plain", FileName: "a.txt",
				Parts: model.Parts{
					{Role: model.File, Storage: model.Managed, Source: &model.Source{Staged: "token", Fixity: fixity, Place: "line 9"}},
					{Role: model.File, Storage: model.Redirect, Source: &model.Source{URL: "hdfs:/a.txt", Copy: copied}},
				},
				Bitstreams: []model.Bitstream{{ID: "b", MIMEType: "text/html", Offset: 1, Length: 2, Record: "urn:record"}},
				Shares:     []string{"technical"},
			}},
			Groups:    []model.Group{{ID: "master", Title: "Master"}},
			AltIDs:    []model.AltID{{Type: "shelf", Value: "A 17"}},
			Relations: []model.Relation{{Predicate: "urn:cites", Target: model.Link{ID: "h:7"}}},
		}},
	}
}

// An ingest may wait across an upgrade. If this test fails, teach decode the
// earlier format; never change a file in testdata.
func TestStoredWorkStaysReadable(t *testing.T) {
	today, err := json.MarshalIndent(accepted(), "", "\t")
	if err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob("testdata/work-*.json")
	recorded := false
	for _, path := range paths {
		stored, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := decode(stored, "folder"); err != nil || !reflect.DeepEqual(got, accepted()) {
			t.Errorf("%s no longer reads as it was meant: %v\n%+v", path, err, got)
		}
		recorded = recorded || bytes.Equal(bytes.Join(bytes.Fields(stored), nil), bytes.Join(bytes.Fields(today), nil))
	}
	if !recorded {
		t.Errorf("the format is new; add it as testdata/work-%d.json:\n%s", len(paths)+1, today)
	}
}
