package auth

import (
	"context"
	"hash/crc32"
	"net/netip"
	"strconv"
	"strings"

	"hatband/internal/state/cluster"
)

// Join makes a failed login count at every instance. It comes before the first request.
func (a *Authenticator) Join(in *cluster.Instance) {
	a.passwords.cluster = in
	in.Listen(cluster.FailedLogin, func(who string) {
		tag, addr, _ := strings.Cut(who, " ")
		client, _ := netip.ParseAddr(addr)                     // the zero Addr is a client too
		_ = a.passwords.failures.attempt(client, tag).charge() // an allowance that is used up stays so
	})
}

func (p *passwords) tellOthers(ctx context.Context, addr netip.Addr, login string) {
	p.cluster.Announce(ctx, cluster.FailedLogin, loginTag(login)+" "+addr.String())
}

// loginTag stands for a login name, which may be a misplaced password. Names with
// the same tag only share the allowance of one client.
func loginTag(login string) string {
	return strconv.FormatUint(uint64(crc32.ChecksumIEEE([]byte(login))), 36)
}
