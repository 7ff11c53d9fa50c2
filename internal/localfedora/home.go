package localfedora

import (
	"errors"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
)

// makeHome gives home its own copy of the server's files, unless it has one.
func makeHome(installation, home string) error {
	server := filepath.Join(home, "server")
	if exists(server) {
		return nil
	}
	partial := server + ".partial"
	if err := errors.Join(os.MkdirAll(home, 0o700), os.RemoveAll(partial)); err != nil {
		return err
	}
	if err := os.CopyFS(partial, os.DirFS(filepath.Join(installation, "server"))); err != nil {
		return err
	}
	return os.Rename(partial, server)
}

// configure writes the options into o.Home, and leaves other settings as they are.
func configure(o Options) error {
	port, level := strconv.Itoa(o.Port), "0"
	if o.ResourceIndex {
		level = "1"
	}
	for _, s := range []struct{ file, pattern, value string }{
		{"fedora.fcfg", `name="fedoraServerPort" value="(\d+)"`, port},
		{"fedora.fcfg", `name="level" value="(\d)"`, level},
		{"fedora.fcfg", `value="jdbc:derby:([^"]*);create=true"`, o.Home + "/derby/fedora3"},
		{"fedora-users.xml", `name="` + User + `" password="([^"]*)"`, o.Password},
		{"spring/akubra-llstore.xml", `value="([^"]*)/data/objectStore"`, o.Home},
		{"spring/akubra-llstore.xml", `value="([^"]*)/data/datastreamStore"`, o.Home},
		{"spring/web/web.properties", `fedora\.port=(\d+)`, port},
		{"spring/web/web.properties", `fedora\.port\.secure=(\d+)`, port},
	} {
		if err := replace(filepath.Join(o.Home, "server/config", s.file), s.pattern, html.EscapeString(s.value)); err != nil {
			return err
		}
	}
	if o.Curator {
		if err := addCurator(o); err != nil {
			return err
		}
	}
	if o.Remote {
		return allowRemoteManagement(o.Home)
	}
	return nil
}

// allowRemoteManagement drops the policy that keeps API-M to loopback, both
// from the policies in force and from those that a first start copies.
func allowRemoteManagement(home string) error {
	const policy = "deny-apim-if-not-localhost.xml"
	return errors.Join(
		os.RemoveAll(filepath.Join(home, "data/fedora-xacml-policies/repository-policies/default", policy)),
		os.RemoveAll(filepath.Join(home, "server/fedora-internal-use/fedora-internal-use-repository-policies-approximating-2.0", policy)),
	)
}

// replace puts value in place of the pattern's group, at its first match in a file.
func replace(path, pattern, value string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	match := regexp.MustCompile(pattern).FindSubmatchIndex(text)
	if match == nil {
		return fmt.Errorf("%s has no setting that matches %s", path, pattern)
	}
	if err := os.WriteFile(path+".partial", slices.Concat(text[:match[2]], []byte(value), text[match[3]:]), 0o644); err != nil {
		return err
	}
	return os.Rename(path+".partial", path)
}
