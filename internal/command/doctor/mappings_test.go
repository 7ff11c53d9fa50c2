package doctor

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

func TestMappingsAreComparedWithTheIndex(t *testing.T) {
	s := hatbandtest.Start(t, hatbandtest.Empty())
	pid := s.Plant(hatbandtest.Foreign{ID: "1", Models: []string{"islandora:sp_pdf"}, Datastreams: []hatbandtest.Datastream{{ID: "MASTER", Content: "<a/>"}}})
	s.Front.Written(t.Context(), pid)

	// The server has not seen this file.
	cfg := *s.Config
	cfg.Mappings = filepath.Join(t.TempDir(), "mappings.yaml")
	write := func(entry string) {
		must(t, os.WriteFile(cfg.Mappings, []byte(`mappings: [{model: "islandora:*", public: true}, `+entry+`]`), 0o600))
	}
	write(`{model: "islandora:sp_PDF", public: false}`)
	expect(t, &cfg, "mappings", Warning, "Entry 2", `Did you mean "islandora:sp_pdf"?`, "index is incomplete")
	write(`{model: "islandora:sp_pdf", datastreams: [{id: MASTERS, closed: true}]}`)
	expect(t, &cfg, "mappings", Warning, "Entry 2", `Did you mean "MASTER"?`)
	write(`{pids: ["` + pid + `"], collections: ["lib:gone"], public: false}`)
	expect(t, &cfg, "mappings", Warning, `Entry 2: there is no object "lib:gone".`)
	s.Group("curators")
	write(`{model: "*", roles: {curator: [Curators, keepers], "anonymous user": "*"}}`)
	expect(t, &cfg, "mappings", Warning, "do not exist: keepers.")
	write(`{pids: ["` + pid + `"], datastreams: [{id: MASTER, closed: true}]}`)
	expect(t, &cfg, "mappings", OK)
	write(`{model: "islandora:sp_pdf", datastreams: [{id: MASTER, closed: true}]}`)
	expect(t, &cfg, "mappings", OK)

	cfg.DataDir, cfg.DatabaseURL = t.TempDir(), ""
	if f := checkMappings(t.Context(), &cfg); f.Level != Warning || !strings.Contains(f.Text, "no index yet") {
		t.Errorf("without an index: %+v", f)
	}
}
