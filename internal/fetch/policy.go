package fetch

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// policy is what the operator has allowed beyond public addresses.
type policy struct {
	ranges  []netip.Prefix
	hosts   []endpoint
	folders []string
}

// An endpoint is a host name or address in canonical form. Port 0 is any port.
type endpoint struct {
	host string
	port uint16
}

// hostName does not match a mistyped address: the last label holds a letter.
var hostName = regexp.MustCompile(`^([\w-]+\.)*[\w-]*[a-z][\w-]*$`)

func (p *policy) add(entry string) error {
	if filepath.IsAbs(entry) || strings.HasPrefix(entry, "./") || strings.HasPrefix(entry, "../") {
		return p.addFolder(entry)
	}
	if prefix, err := netip.ParsePrefix(entry); err == nil {
		p.ranges = append(p.ranges, prefix)
		return nil
	}
	host, port, ok := splitHostPort(entry)
	if !ok {
		host = strings.Trim(entry, "[]")
	}
	host = canonicalHost(host)
	if _, err := netip.ParseAddr(host); err != nil && !hostName.MatchString(host) {
		if strings.Contains(entry, "://") {
			return errors.New("an entry is a URL; give only its host, host:port or folder")
		}
		return fmt.Errorf("%q is not a CIDR range, address, host, host:port or absolute folder", entry)
	}
	p.hosts = append(p.hosts, endpoint{host, port})
	return nil
}

func (p *policy) addFolder(entry string) error {
	folder, err := filepath.Abs(entry)
	if err != nil {
		return err
	}
	resolved, err := filepath.EvalSymlinks(folder)
	if err != nil {
		return err
	}
	if info, err := os.Stat(resolved); err != nil || !info.IsDir() {
		return fmt.Errorf("%s is not a folder", folder)
	}
	p.folders = append(p.folders, slices.Compact([]string{folder, resolved})...)
	return nil
}

func canonicalHost(host string) string {
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr.Unmap().String()
	}
	return strings.ToLower(strings.TrimSuffix(host, "."))
}

// listsHost reports whether a host is trusted whatever it resolves to.
func (p *policy) listsHost(host string, port uint16) bool {
	host = canonicalHost(host)
	return slices.Contains(p.hosts, endpoint{host, port}) || slices.Contains(p.hosts, endpoint{host, 0})
}

func (p *policy) allows(target netip.AddrPort) bool {
	addr := target.Addr().Unmap().WithZone("")
	return isPublic(addr) || within(p.ranges, addr) || p.listsHost(addr.String(), target.Port())
}

var (
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	nat64      = netip.MustParsePrefix("64:ff9b::/96")

	// reserved holds what netip counts as global unicast but is not on the
	// public Internet.
	reserved = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),        // this network
		netip.MustParsePrefix("100.64.0.0/10"),    // carrier-grade NAT
		netip.MustParsePrefix("168.63.129.16/32"), // Azure's host services
		netip.MustParsePrefix("192.0.0.0/24"),     // protocol assignments
		netip.MustParsePrefix("192.0.2.0/24"),     // documentation
		netip.MustParsePrefix("192.88.99.0/24"),   // 6to4 relays
		netip.MustParsePrefix("198.18.0.0/15"),    // benchmarking
		netip.MustParsePrefix("198.51.100.0/24"),  // documentation
		netip.MustParsePrefix("203.0.113.0/24"),   // documentation
		netip.MustParsePrefix("240.0.0.0/4"),      // future use
		netip.MustParsePrefix("2001::/23"),        // protocol assignments, Teredo
		netip.MustParsePrefix("2001:db8::/32"),    // documentation
		netip.MustParsePrefix("2002::/16"),        // 6to4, which can wrap any IPv4 address
		netip.MustParsePrefix("3fff::/20"),        // documentation
	}
)

func isPublic(addr netip.Addr) bool {
	if nat64.Contains(addr) {
		addr = netip.AddrFrom4([4]byte(addr.AsSlice()[12:]))
	}
	if addr.Is6() && !globalIPv6.Contains(addr) {
		return false
	}
	return addr.IsGlobalUnicast() && !addr.IsPrivate() && !within(reserved, addr)
}

func within(ranges []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(ranges, func(p netip.Prefix) bool { return p.Contains(addr) })
}
