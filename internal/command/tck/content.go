package tck

import (
	"net/http"
	"strings"
)

func filePath(s sample, f file) string { return path("file", s.ID, s.Representation(), f.ID) }

// content expects bytes, or a redirect to where the SIP said that their file is.
// The address of a bitstream may add to that of its file.
func (a *answer) content(f file, want string) *answer {
	if a.status(http.StatusOK, http.StatusFound).err != nil {
		return a
	}
	if a.code == http.StatusOK {
		return a.expect(string(a.body) == want, "the %d bytes differ from the %d that were ingested", len(a.body), len(want))
	}
	location := a.header.Get("Location")
	return a.expect(location == f.URL || want != f.content && strings.HasPrefix(location, f.URL), "Location is %q, want %s", location, f.URL)
}

func (k *kit) readFiles(s sample, version ...string) error {
	for _, f := range s.Files {
		a := k.get(filePath(s, f)+path(version...)).content(f, f.content)
		storage := "referenced"
		if a.code == http.StatusOK {
			storage = "managed"
			a.typed(f.MIMEType)
		}
		if a.err != nil {
			return a.err
		}
		k.storage = storage
	}
	return nil
}

func (k *kit) checkGetFile() error {
	s, err := k.stored()
	if err != nil {
		return err
	}
	return steps(
		func() error { return k.readFiles(s) },
		func() error {
			return k.notFound(filePath(s, file{ID: unknown}), path("file", unknown, s.Representation(), s.Files[0].ID))
		},
		func() error {
			return k.eachVersion(func(s sample, version string) error { return k.readFiles(s, version) })
		})
}

func (k *kit) checkGetBitstream() error {
	s, err := k.stored()
	if err != nil {
		return err
	}
	read := func(s sample, version ...string) error {
		f := s.Files[0]
		a := k.get(path("bitstream", s.ID, s.Representation(), f.ID, s.Bitstream()) + path(version...))
		return a.content(f, f.content[s.Begin():]).err
	}
	return steps(
		func() error { return read(s) },
		func() error { return k.notFound(path("bitstream", s.ID, s.Representation(), s.Files[0].ID, unknown)) },
		func() error {
			return k.eachVersion(func(s sample, version string) error { return read(s, version) })
		})
}
