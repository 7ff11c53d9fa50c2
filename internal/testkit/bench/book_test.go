//go:build linux

package bench

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"

	"hatband/internal/testkit"
	"hatband/internal/testkit/hatbandtest"
)

const bookFiles = 2772

// plainObject is the plainest object that could stand for a file of a book: it
// has nothing but a RELS-EXT with the link to its parent.
func plainObject(pid, parent string) string {
	rels := fmt.Appendf(nil, `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="info:fedora/%s">`+
		`<isPartOf xmlns="info:fedora/fedora-system:def/relations-external#" rdf:resource="info:fedora/%s"/></rdf:Description></rdf:RDF>`, pid, parent)
	return fmt.Sprintf(`<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" VERSION="1.1" PID="%s"><objectProperties>`+
		`<property NAME="info:fedora/fedora-system:def/model#state" VALUE="A"/></objectProperties>`+
		`<datastream ID="RELS-EXT" CONTROL_GROUP="M" STATE="A" VERSIONABLE="true"><datastreamVersion ID="RELS-EXT.0" MIMETYPE="text/xml">`+
		`<binaryContent>%s</binaryContent></datastreamVersion></datastream></digitalObject>`, pid, base64.StdEncoding.EncodeToString(rels))
}

// book ingests a SCAPE entity of referenced files, and changes its records.
func (r *run) book() {
	mets, space := string(testkit.ReadCorpus(r, "data/scape/scape/onb-mets-large.xml")), namespace()
	r.stopServer()
	// A SCAPE entity goes into a context of its own, in which the site's account has no role.
	counted := r.inProcess(hatbandtest.Empty(), hatbandtest.Setting("scape-storage", "referenced"), hatbandtest.Setting("data-dir", r.TempDir()))
	depositor := counted.User(login, "depositor")
	counted.Stop()
	server := r.listen(r.command("serve", "--listen=127.0.0.1:0", "--data-dir", counted.Config.DataDir, "--pid-namespace", counted.Namespace,
		"--scape-storage=referenced", "--index-on-start=false", unfollowing))
	defer server.stop()
	hatband := newPeer(server.url, login, depositor.Password)
	r.get(hatband, "/ir/items")

	var books, batches int
	s := inTurns(0, min(r.rounds, 2), func() float64 {
		books++
		id := fmt.Sprint(space, "-", books)
		_, took := r.call(hatband, http.MethodPost, "/scape/entity", strings.Replace(mets, `OBJID="ONB_+Z35072001"`, `OBJID="`+id+`"`, 1), id)
		return (bookFiles + 1) / took * 1000
	}, func() float64 {
		batches++
		prefix := fmt.Sprint(space, ":", batches, "-")
		return r.each(bookFiles+1, func(ctx context.Context, i int) error {
			pid := fmt.Sprint(prefix, i)
			_, err := r.fedora.try(ctx, http.MethodPost, "/objects/"+pid, plainObject(pid, prefix+"0"), pid)
			return err
		})
	})
	server.stop()

	counted.Restart()
	book := space + "-1"
	if files := bytes.Count(depositor.Get("/scape/entity/"+book).OK().Body, []byte(":FLocat ")); files != bookFiles {
		r.Fatalf("the book has %d files, not %d", files, bookFiles)
	}
	writes := 0
	for _, path := range []string{"DESCRIPTIVE", "IMAGE_METHOD0", "image/IMG00000900/TECHNICAL", "OCR/RIGHTS"} {
		counted.Proxy.Reset()
		depositor.Put("/scape/metadata/"+book+"/"+path, hatbandtest.TitleRecord(path)).OK()
		writes = max(writes, len(counted.Proxy.Writes()))
	}
	r.add(
		row{"SCAPE: ingest a book of 2,772 files", "objects/s", s[0], s[1], "bare Fedora, for objects of one triple", target{atLeast: 0.8}},
		row{work: "SCAPE: most writes to Fedora for changing one of its records", ours: sample{float64(writes)}},
	)
}
