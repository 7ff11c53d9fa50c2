package tck

import (
	"fmt"
	"net/http"
	"strings"
)

func representationPath(s sample) string { return path("representation", s.ID, s.Representation()) }

// representation takes any XML that names the files and has the title, since
// the specification gives no schema.
func (k *kit) representation(s sample, title string) *answer {
	return k.get(representationPath(s)).xml().mentions(s.Representation(), s.Files[0].ID, s.Files[1].ID, title)
}

func (k *kit) checkGetRepresentation() error {
	s, err := k.stored()
	if err != nil {
		return err
	}
	if err := k.representation(s, s.Text("label")).err; err != nil {
		return err
	}
	return k.notFound(path("representation", s.ID, unknown), path("representation", unknown, s.Representation()))
}

// checkPutRepresentation sends back the server's own document with another title.
func (k *kit) checkPutRepresentation() error {
	s, err := k.fresh("representation")
	if err != nil {
		return err
	}
	old := k.representation(s, s.Text("label"))
	if old.err != nil {
		return blame(getRepresentation, old.err)
	}
	title := s.Text("new label")
	body := strings.ReplaceAll(string(old.root.Standalone()), s.Text("label"), title)
	filesWork := k.readFiles(s)
	return steps(
		func() error { return k.sendXML(http.MethodPut, representationPath(s), body).accepted().err },
		func() error { return afterUpdate(k.representation(s, title).err) },
		func() error {
			return k.checkRefusals(representationPath(s), body, path("representation", unknown, s.Representation()), body)
		},
		func() error { return blame(getFile, filesWork) },
		func() error { return afterUpdate(k.readFiles(s)) },
		func() error { _, err := k.history(); return err },
		func() error {
			versions, err := k.versions(s)
			if err == nil && len(versions) != 2 {
				err = fmt.Errorf("PUT %s must make a new version, but the versions are %q", representationPath(s), versions)
			}
			return err
		})
}
