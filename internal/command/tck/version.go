package tck

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// An update is an entity before and after a PUT.
type update struct {
	before, after sample
	// The version list is read on the way, but its failure does not stop the update.
	versionsBefore []string
	versionsErr    error
}

// A history is an update with the ids that the server gave its two versions.
type history struct {
	update
	old, current string
}

func (k *kit) updateEntity() (u update, err error) {
	if _, err = k.readable(); err != nil {
		return u, err
	}
	if u.before, err = k.fresh("update"); err != nil {
		return u, err
	}
	u.versionsBefore, u.versionsErr = k.versions(u.before)
	u.after = k.edition(u.before, "second")
	if err = k.sendXML(http.MethodPut, path("entity", u.after.ID), u.after.sip()).accepted().err; err == nil {
		err = afterUpdate(k.entity(u.after).err)
	}
	return u, blame(putEntity, err)
}

func (k *kit) checkPutEntity() error {
	u, err := k.updated()
	if err != nil {
		return err
	}
	return k.checkRefusals(path("entity", u.after.ID), u.after.sip(),
		path("entity", unknown), k.edition(sample{ID: unknown, Name: u.after.Name}, "third").sip())
}

// checkRefusals tries the PUTs that must fail: to what does not exist, with
// malformed XML, and without credentials.
func (k *kit) checkRefusals(path, body, missingPath, missingBody string) error {
	return steps(
		func() error {
			return k.sendXML(http.MethodPut, missingPath, missingBody).about("which does not exist").status(http.StatusNotFound).err
		},
		func() error {
			return k.sendXML(http.MethodPut, path, invalid[0].body).about(invalid[0].what).
				status(http.StatusUnsupportedMediaType, http.StatusBadRequest).err
		},
		func() error { return k.needsLogin(http.MethodPut, path, body) })
}

// versions reads a version list. The specification gives it no schema, so the
// ids are the texts of the elements named version, or else of the root's children.
func (k *kit) versions(s sample) ([]string, error) {
	a := k.get(path("entity-version-list", s.ID)).xml()
	elements := descendants(a.root, "*", "version")
	if len(elements) == 0 {
		elements = a.root.Elements()
	}
	var ids []string
	for _, e := range elements {
		ids = append(ids, strings.TrimSpace(e.Text()))
	}
	a.expect(len(ids) > 0 && !slices.Contains(ids, ""), "the version ids are %q", ids)
	return ids, blame(listVersions, a.err)
}

func (k *kit) readHistory() (history, error) {
	u, err := k.updated()
	if err != nil {
		return history{}, err
	}
	if u.versionsErr != nil {
		return history{}, u.versionsErr
	}
	after, err := k.versions(u.after)
	if err != nil {
		return history{}, err
	}
	added := slices.DeleteFunc(slices.Clone(after), func(v string) bool { return slices.Contains(u.versionsBefore, v) })
	if len(u.versionsBefore) != 1 || len(after) != 2 || len(added) != 1 {
		return history{}, blame(listVersions, fmt.Errorf("GET %s: the versions are %q after the ingest and %q after an update, want one and then one more",
			path("entity-version-list", u.after.ID), u.versionsBefore, after))
	}
	return history{u, u.versionsBefore[0], added[0]}, nil
}

// eachVersion checks the old and the current version of an updated entity.
func (k *kit) eachVersion(check func(s sample, version string) error) error {
	h, err := k.history()
	if err != nil {
		return err
	}
	if err := check(h.before, h.old); err != nil {
		return err
	}
	return check(h.after, h.current)
}

func (k *kit) checkListVersions() error {
	if _, err := k.history(); err != nil {
		return err
	}
	return k.notFound(path("entity-version-list", unknown))
}

// afterUpdate says why a failed read is charged to a write.
func afterUpdate(err error) error {
	if err != nil {
		return fmt.Errorf("after the update: %w", err)
	}
	return nil
}
