package transport

import (
	"context"
	"crypto/sha256"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// Without a session's cookie, Tomcat keeps a new session for each call. But a
// session that Tomcat has restored after a restart has lost its user's roles, and
// Fedora then refuses what it would allow. So a session is used for no longer
// than a restart takes, and one call fetches the next a little before.
const (
	sessionLife  = 5 * time.Second
	sessionRenew = 4 * time.Second
	mostSessions = 1024
)

type session struct {
	cookie   string
	began    time.Time
	renewing bool
}

// login stands for the credentials of a request.
type login [sha256.Size]byte

func loginOf(req *http.Request) login { return sha256.Sum256([]byte(req.Header.Get("Authorization"))) }

type sessions struct {
	mu      sync.Mutex
	byLogin map[login]session
}

type afreshKey struct{}

// Afresh marks calls that use no session, so that Fedora checks their password.
func Afresh(ctx context.Context) context.Context { return context.WithValue(ctx, afreshKey{}, true) }

// cookie returns the one to send, or "" to begin a new session.
func (s *sessions) cookie(who login, now time.Time) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	current, ok := s.byLogin[who]
	switch age := now.Sub(current.began); {
	case !ok || age >= sessionLife:
		return ""
	case age >= sessionRenew && !current.renewing:
		current.renewing = true
		s.byLogin[who] = current
		return ""
	}
	return current.cookie
}

// keep remembers the session that an answer begins, if it begins one. Tomcat sets its
// cookie first; a second of that name is one that Fedora has passed on from a service.
func (s *sessions) keep(who login, resp *http.Response, asked time.Time) {
	var pairs []string
	for _, c := range resp.Cookies() {
		if !slices.ContainsFunc(pairs, func(pair string) bool { return strings.HasPrefix(pair, c.Name+"=") }) {
			pairs = append(pairs, c.Name+"="+c.Value)
		}
	}
	if pairs == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byLogin == nil || len(s.byLogin) >= mostSessions {
		s.byLogin = make(map[login]session)
	}
	s.byLogin[who] = session{cookie: strings.Join(pairs, "; "), began: asked}
}

// forget drops every session, since what spoils one spoils them all.
func (s *sessions) forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.byLogin)
}
