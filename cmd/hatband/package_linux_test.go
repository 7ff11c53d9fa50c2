package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// pack returns the path of a .deb that it has built in a folder.
func (b binary) pack(t *testing.T, dir string) string {
	if _, err := exec.LookPath("dpkg-deb"); err != nil {
		t.Skip(err)
	}
	return strings.TrimSpace(shell(t, fmt.Sprintf("scripts/deb '%s' 1.0 '%s'; ls '%[2]s'/*.deb", b, dir)))
}

func (b binary) packageIsSound(t *testing.T) {
	root := t.TempDir()
	deb := b.pack(t, root)
	shell(t, "dpkg-deb --extract "+deb+" "+root)
	// Without the data folder among its files or in a removal, dpkg cannot delete it.
	if listing := shell(t, "dpkg-deb --contents "+deb); strings.Contains(listing, "./var") {
		t.Errorf("the package holds:\n%s", listing)
	}
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		text := shell(t, "dpkg-deb --info "+deb+" "+script+" | sh -n; dpkg-deb --info "+deb+" "+script)
		if removal := regexp.MustCompile(`\brm .*/var|\brm -\w*[rR]|deluser|userdel`).FindString(text); removal != "" {
			t.Errorf("%s has %q", script, removal)
		}
	}
	if got := shell(t, "dpkg-deb --info "+deb+" conffiles"); got != "/etc/hatband/hatband.yaml\n" {
		t.Errorf("an upgrade keeps %q", got)
	}
	share := filepath.Join(root, "usr/share")
	shell(t, "cd "+share+`; source bash-completion/completions/hatband; complete -p hatband
		grep -q '^#compdef hatband' zsh/vendor-completions/_hatband; grep -q 'complete -c hatband' fish/vendor_completions.d/hatband.fish
		[[ $(zgrep -A3 -F '== modernc.org/sqlite@' doc/hatband/NOTICES.gz) == *Copyright* ]]`)
}
