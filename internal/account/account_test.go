package account

import (
	"bytes"
	"database/sql"
	"encoding/base64"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

var depositor = access.Grant{Role: access.Depositor, Object: "escidoc:1"}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func want(t *testing.T, err, code error) {
	t.Helper()
	if !errors.Is(err, code) {
		t.Errorf("got %v, want %v", err, code)
	}
}

func newStore(t *testing.T, dir string) *Store {
	db := must(state.Location{Dir: dir}.Open(t.Context()))
	t.Cleanup(func() { db.Close() })
	return must(New(t.Context(), db, Options{CheapHashes: true}))
}

func eachStore(t *testing.T, test func(*testing.T, *Store)) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		test(t, must(New(t.Context(), statetest.Open(t, at), Options{CheapHashes: true})))
	})
}

func TestAddAndFind(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		added := must(s.Add(t.Context(), Draft{Login: "Zoë", Grants: []access.Grant{depositor, depositor}}))
		for _, name := range []string{added.ID, "Zoë", "ZOË", "zoe\u0308", "Zo\xeb"} {
			a := must(s.Find(t.Context(), name))
			if c := a.Caller(); c.ID != added.ID || c.Name != "Zoë" || !a.Active || !slices.Equal(c.Grants, []access.Grant{depositor}) {
				t.Errorf("%q found %+v", name, a)
			}
		}
		_, err := s.Find(t.Context(), "' OR 1=1 --")
		want(t, err, model.ErrAccountNotFound)
		want(t, s.Rename(t.Context(), "escidoc:nobody", "Nobody"), model.ErrAccountNotFound)
	})
}

func TestBadDraftAddsNothing(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		must(s.Add(t.Context(), Draft{Login: "taken", ID: "escidoc:user42"}))
		for _, c := range []struct {
			draft Draft
			code  model.Code
		}{
			{Draft{Login: " "}, model.ErrMissingValue},
			{Draft{Login: "TAKEN"}, model.ErrAlreadyExists},
			{Draft{Login: "a", ID: "escidoc:user42"}, model.ErrAlreadyExists},
			{Draft{Login: "a", ID: access.System.ID}, model.ErrInvalidContent},
			{Draft{Login: "a", ID: "42"}, model.ErrInvalidContent},
			{Draft{Login: "a:b"}, model.ErrInvalidContent},
			{Draft{Login: "Current"}, model.ErrInvalidContent},
			{Draft{Login: "tak\u200ben"}, model.ErrInvalidContent},
			{Draft{Login: strings.Repeat("a", 256)}, model.ErrInvalidContent},
			{Draft{Login: "a", Name: "two\nlines"}, model.ErrInvalidContent},
			{Draft{Login: "a", Password: strings.Repeat("a", MaxPasswordBytes+1)}, model.ErrInvalidContent},
			{Draft{Login: "a", Grants: []access.Grant{depositor, {Role: "king"}}}, model.ErrRoleNotFound},
		} {
			if _, err := s.Add(t.Context(), c.draft); !errors.Is(err, c.code) {
				t.Errorf("%+v gave %v, want %v", c.draft, err, c.code)
			}
		}
		if all := must(s.List(t.Context())); len(all) != 1 {
			t.Errorf("the accounts are %+v", all)
		}
	})
}

func TestPasswords(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		long := strings.Repeat("x", 100)
		for _, c := range []struct {
			set, tried string
			match      bool
		}{
			{"grün", "grün", true},
			{"grün", "gru\u0308n", true},
			{"grün", "gr\xfcn", true},
			{"grün", "Grün", false},
			{"grün ", "grün", false},
			{long + "a", long + "b", false},
		} {
			if got := s.Matches(must(s.hash(c.set)), c.tried); got != c.match {
				t.Errorf("%q against %q gave %v", c.tried, c.set, got)
			}
		}
		if s.Matches("", "") {
			t.Error("an account without a password matched")
		}
	})
}

func TestParseGrant(t *testing.T) {
	for text, code := range map[string]error{
		"depositor":                      nil,
		"depositor@escidoc:1":            nil,
		"depositor@":                     model.ErrMissingValue,
		"depositor@escidoc:1:2":          model.ErrInvalidContent,
		"depositor@Theses":               model.ErrInvalidContent,
		"system-administrator@escidoc:1": model.ErrInvalidContent,
		"king":                           model.ErrRoleNotFound,
	} {
		if g, err := ParseGrant(text); !errors.Is(err, code) || err == nil && FormatGrant(g) != text {
			t.Errorf("%q gave %+v and %v, want %v", text, g, err, code)
		}
	}
}

func TestRevokedGrantIsKeptAndCanBeGivenAgain(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		id, other := must(s.Add(ctx, Draft{Login: "a"})).ID, must(s.Add(ctx, Draft{Login: "b"})).ID
		by := model.Link{ID: "escidoc:admin", Title: "Admin"}
		g := must(s.Grant(ctx, id, Grant{Grant: depositor, Remark: "why", Creator: by}))
		if got := must(s.Find(ctx, id)).Grants; !slices.Equal(got, []Grant{g}) {
			t.Errorf("the grants are %+v, want %+v", got, g)
		}
		_, err := s.Grant(ctx, id, Grant{Grant: depositor})
		want(t, err, model.ErrAlreadyExists)
		want(t, s.Revoke(ctx, other, g.ID, by, ""), model.ErrGrantNotFound)
		want(t, s.Revoke(ctx, id, g.ID, by, "left"), nil)
		want(t, s.Revoke(ctx, id, g.ID, by, "twice"), model.ErrInvalidStatus)
		if old := must(s.FindGrant(ctx, Holder{ID: id}, g.ID)); old.Revoker != by || old.RevocationRemark != "left" || !old.Modified().After(g.Modified()) {
			t.Errorf("the revoked grant is %+v", old)
		}
		again := must(s.Grant(ctx, id, Grant{Grant: depositor}))
		if got := must(s.Find(ctx, id)).Grants; !slices.Equal(got, []Grant{again}) {
			t.Errorf("the grants are %+v, want %+v", got, again)
		}
	})
}

func TestHandleLastsWhileItIsUsed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newStore(t, t.TempDir())
		handle := must(s.NewHandle(t.Context(), must(s.Add(t.Context(), Draft{Login: "a"})), time.Hour))
		for _, c := range []struct {
			idle time.Duration
			code error
		}{{59 * time.Minute, nil}, {59 * time.Minute, nil}, {time.Hour, model.ErrUnauthenticated}} {
			time.Sleep(c.idle)
			_, err := s.ByHandle(t.Context(), handle, time.Hour)
			want(t, err, c.code)
		}
	})
}

func TestNoHandleForAPasswordThatHasJustChanged(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		a := must(s.Add(t.Context(), Draft{Login: "a", Password: "old"}))
		want(t, s.SetPassword(t.Context(), a.ID, "new"), nil)
		_, err := s.NewHandle(t.Context(), a, time.Hour)
		want(t, err, model.ErrUnauthenticated)
	})
}

func TestNoHandleSlipsPastAChangeOfPassword(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		a := must(s.Add(t.Context(), Draft{Login: "a", Password: "old"}))
		login := make(chan error, 1)
		want(t, s.revise(t.Context(), a.ID, func(tx *sql.Tx, _ noter) error {
			must(tx.Exec(`UPDATE accounts SET password = 'new'`))
			defer time.Sleep(200 * time.Millisecond)
			go func() {
				_, err := s.NewHandle(t.Context(), a, time.Hour)
				login <- err
			}()
			return dropHandles(t.Context(), tx, a.ID, "")
		}), nil)
		want(t, <-login, model.ErrUnauthenticated)
	})
}

func TestHandlesAreBoundedAndSafeInURLs(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		a := must(s.Add(t.Context(), Draft{Login: "a"}))
		var handles []string
		for i := range maxHandles + 1 {
			handle := must(s.NewHandle(t.Context(), a, time.Hour+time.Duration(i)*time.Second))
			if !IsHandle(handle) || strings.ContainsAny(handle+base64.StdEncoding.EncodeToString([]byte(handle)), "=+/") {
				t.Fatalf("got the handle %q", handle)
			}
			handles = append(handles, handle)
		}
		_, err := s.ByHandle(t.Context(), handles[0], time.Hour)
		want(t, err, model.ErrUnauthenticated)
		must(s.ByHandle(t.Context(), handles[1], time.Hour))
	})
}

func TestSecretsAreNotStored(t *testing.T) {
	dir := t.TempDir()
	s := newStore(t, dir)
	a := must(s.Add(t.Context(), Draft{Login: "plain-login", Password: "plain-password"}))
	handle := must(s.NewHandle(t.Context(), a, time.Hour))
	var stored []byte
	for _, path := range must(filepath.Glob(filepath.Join(dir, "*"))) {
		stored = append(stored, must(os.ReadFile(path))...)
	}
	for text, present := range map[string]bool{"plain-login": true, "plain-password": false, handle: false} {
		if bytes.Contains(stored, []byte(text)) != present {
			t.Errorf("%q is in the files: %v", text, !present)
		}
	}
}
