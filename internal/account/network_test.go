package account

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func TestParseNetworks(t *testing.T) {
	for text, want := range map[string]string{
		"\ufeff192.0.2.7":                       "[192.0.2.7/32]",
		"192.0.2.0/24;\r\n2001:0DB8:0::/32 , ":  "[192.0.2.0/24 2001:db8::/32]",
		"::ffff:192.0.2.0/120 ::ffff:192.0.2.7": "[192.0.2.0/24 192.0.2.7/32]",
		"192.0.2.7/2":                           "write 192.0.0.0/2 for the range",
		"192.0.2.0/33":                          "not an address",
		"192.0.2.1-192.0.2.9":                   "not an address",
		"192.000.002.001":                       "not an address",
		"example.org":                           "not an address",
		" ":                                     "no network",
	} {
		if got := fmt.Sprint(ParseNetworks(text)); !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

// FuzzParseNetworks wants each network to find its own first address, and to read back the same.
func FuzzParseNetworks(f *testing.F) {
	for _, seed := range []string{"0.0.0.0/0", "::/0", "::ffff:0:0/96", "::ffff:1.2.3.4/95", "fe80::1%eth0", "10.0.0.0/8,::1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		networks, _ := ParseNetworks(text)
		for _, network := range networks {
			d := Directory{networks: map[netip.Prefix][]string{network: {"group"}}}
			d.lengths[network.Bits()] = true
			if again, _ := ParseNetworks(network.String()); d.At(network.Addr().Unmap()) == nil || !slices.Equal(again, []netip.Prefix{network}) {
				t.Errorf("%q gives %s, which reads back as %s", text, network, again)
			}
		}
	})
}
