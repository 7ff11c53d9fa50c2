package fetch

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func newFetcher(t *testing.T, allow ...string) *Fetcher {
	t.Helper()
	f, err := New(allow)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(f.transport.CloseIdleConnections)
	return f
}

// The tests in this file only compute; nothing connects to these addresses.
func TestAddressRule(t *testing.T) {
	var p policy
	for want, addrs := range map[bool]string{
		true: "1.2.3.4 100.128.0.1 172.32.0.1 223.255.255.254 2a00::1 ::ffff:1.2.3.4 64:ff9b::1.2.3.4",
		false: `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.9.9.9 169.254.1.1 172.16.0.1 172.31.255.255
			192.0.0.1 192.168.1.1 198.18.0.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
			:: ::1 ::10.0.0.1 ::ffff:10.0.0.1 ::ffff:0:10.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 2002:a00:1::1
			2001::1 2001:db8::1 2001:db8::1%eth0 fc00::1 fd00::1 fe80::1%eth0 fec0::1 ff02::1`,
	} {
		for addr := range strings.FieldsSeq(addrs) {
			if got := p.allows(netip.AddrPortFrom(netip.MustParseAddr(addr), 80)); got != want {
				t.Errorf("allows(%s) = %v", addr, got)
			}
		}
	}
}

func TestAllowList(t *testing.T) {
	p := newFetcher(t, "10.1.0.0/16", "10.2.0.1", "10.3.0.1:8080", "[fd00::1]:81", "fd00::2", "Files.Example.", "db.example:8443").policy
	for target, want := range map[string]bool{
		"10.1.2.3:1": true, "[::ffff:10.1.2.3]:1": true, "10.2.0.1:9": true, "10.2.0.2:9": false,
		"10.3.0.1:8080": true, "10.3.0.1:80": false, "[fd00::1]:81": true, "[fd00::1]:80": false, "[fd00:0::2]:5": true,
	} {
		if got := p.allows(netip.MustParseAddrPort(target)); got != want {
			t.Errorf("allows(%s) = %v", target, got)
		}
	}
	for e, want := range map[endpoint]bool{
		{"FILES.example", 80}: true, {"sub.files.example", 80}: false, {"db.example", 8443}: true, {"db.example", 443}: false,
	} {
		if got := p.listsHost(e.host, e.port); got != want {
			t.Errorf("listsHost(%v) = %v", e, got)
		}
	}
}

func TestBadAllowEntry(t *testing.T) {
	for _, entry := range []string{"", "10.0.0.0/33", "10.0.0.256", "host:0", "host:99999", "*.example", "data/in", "http://u:secret@host/", t.TempDir() + "/absent"} {
		if _, err := New([]string{entry}); err == nil || !strings.Contains(err.Error(), "--fetch-allow") || strings.Contains(err.Error(), "secret") {
			t.Errorf("New(%q): %v", entry, err)
		}
	}
}

func TestBarCoversEveryAddressOfThisMachine(t *testing.T) {
	own := append(ownAddrs(), netip.MustParseAddr("127.0.0.2"))
	for _, named := range own {
		if named.IsLinkLocalUnicast() {
			continue
		}
		f := newFetcher(t, "0.0.0.0/0", "::/0")
		if err := f.Bar(t.Context(), "http://"+netip.AddrPortFrom(named, 8080).String()+"/fedora"); err != nil {
			t.Fatal(err)
		}
		for _, alias := range own {
			if f.admit(netip.AddrPortFrom(alias, 8080), true) == nil || f.admit(netip.AddrPortFrom(alias, 8081), true) != nil {
				t.Errorf("with Fedora at %v, not just its port is barred at %v", named, alias)
			}
		}
	}
	here, elsewhere := []netip.Addr{netip.MustParseAddr("192.0.2.1")}, []netip.Addr{netip.MustParseAddr("192.0.2.2")}
	if got := withAliases([]netip.Addr{netip.IPv6Loopback()}, here); !slices.Contains(got, here[0]) {
		t.Errorf("a Fedora on loopback is barred at %v", got)
	}
	if got := withAliases(elsewhere, here); !slices.Equal(got, elsewhere) {
		t.Errorf("a Fedora on another machine is barred at %v", got)
	}
}
