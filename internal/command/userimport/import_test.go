package userimport_test

import (
	"context"
	"encoding/base64"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/journal"
	"hatband/adapter/store"
	"hatband/internal/command/report"
	"hatband/internal/command/userimport"
	"hatband/internal/server"
	"hatband/internal/testkit/faultproxy"
	"hatband/internal/testkit/hatbandtest"
	"hatband/internal/testkit/replay"
	"hatband/testcontainers"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func file(t *testing.T, name string, lines ...string) string {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, []byte(strings.Join(lines, "\r\n")), 0o600))
	return path
}

func open(t *testing.T, s *hatbandtest.Server) *server.Service {
	service, err := server.OpenToWrite(t.Context(), s.Config, slog.New(slog.DiscardHandler))
	check(t, err)
	return service
}

// run imports beside the running server, and returns the findings as "code object part".
func run(t *testing.T, s *hatbandtest.Server, files userimport.Files) (r *report.Report, findings []string, err error) {
	service := open(t, s)
	defer service.Close()
	r = report.New("Test")
	t.Cleanup(func() { _ = r.Close() })
	err = userimport.Run(t.Context(), service, files, nil, r)
	check(t, r.Each(func(k report.Kind, f report.Finding) error {
		findings = append(findings, k.Code+" "+filepath.Base(f.Object)+" "+f.Part)
		return nil
	}))
	return r, findings, err
}

func login(s *hatbandtest.Server, name, password string) *hatbandtest.Client {
	return s.Anonymous.With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(name+":"+password)))
}

func TestImport(t *testing.T) {
	// The search for users reads the whole repository, which must be small.
	s := hatbandtest.Start(t, hatbandtest.Empty(), hatbandtest.On(testcontainers.New(t)))
	e := replay.New(t, s.Fedora, s.Namespace, replay.V14)
	founder := e.User
	e.User = replay.User{ID: "escidoc:7", Name: "Jürgen Müller"}
	item := e.Item(replay.Content{Title: "Locked"})
	e.User = replay.User{ID: "escidoc:99", Name: "Long Gone"}
	e.Update(item, func(c *replay.Content) { c.Title = "Second" })
	e.User = founder
	e.Update(item, func(c *replay.Content) { c.Title = "Third" })

	files := userimport.Files{
		Accounts: file(t, "accounts", "Accounts of 2012", "", "ID;ACTIVE;NAME;LOGINNAME;PASSWORD",
			"escidoc:7;t;J\xfcrgen M\xfcller;jm;secret", "escidoc:8;f;Left;left;secret", "escidoc:9;t;Hashed;hashed;5ebe2294ecd0e0f08eab7690d2a6ee69",
			"escidoc:10;perhaps;Odd;odd;", "escidoc:11;t;Twin;JM;", founder.ID+";0;Founder;founder;",
			`escidoc:12;t;;quoted;" two words "`, "escidoc:13;t;;bare; two words ", `escidoc:14;t;;padded;" 5ebe2294ecd0e0f08eab7690d2a6ee69 "`),
		Grants: file(t, "grants", "user_id,group_id,role_id,object_id,revocation_date,granted_to",
			"escidoc:7,,escidoc:role-depositor,"+e.Context+",,", "hashed,,Audience,*,,",
			"escidoc:7,,escidoc:role-system-administrator,,2011-01-01 10:00:00,", "escidoc:7,,escidoc:role-system-inspector,,,2011-01-01",
			"escidoc:7,,escidoc:role-system-inspector,,,2999-01-01", ",escidoc:g,escidoc:role-audience,escidoc:1,,", "escidoc:7,,escidoc:role-own,,,",
			"escidoc:7,,escidoc:role-moderator,,,", "escidoc:404,,escidoc:role-ingester,,,"),
		Locks: file(t, "locks", "objid\towner\townertitle\tlocked\tlock_timestamp",
			item.ID+"\tescidoc:7\t\\N\tt\t2012-03-31 14:30:00.5+02", s.Namespace+":404\tescidoc:7\t\tt\t", item.ID+"\tescidoc:8\t\tt\t"),
	}
	if _, _, err := run(t, s, userimport.Files{Accounts: files.Accounts, Grants: file(t, "grants", "user,role", "jm,depositor")}); err == nil {
		t.Fatal("grants without their objects pass")
	}
	r, findings, err := run(t, s, files)
	check(t, err)
	want := []string{
		"row-refused accounts line 7", "row-refused accounts line 8", "row-refused grants line 9", "row-refused grants line 10",
		"row-refused locks line 3", "row-refused locks line 4", "assumed accounts line 4", "assumed accounts line 11",
		"grant-not-expressible grants line 6", "grant-not-expressible grants line 7", "grant-not-expressible grants line 8",
		"no-account escidoc:99 Long Gone", "no-password accounts line 6", "no-password accounts line 12",
	}
	if !slices.Equal(findings, want) || r.Total(userimport.TotalAccounts) != 7 || r.Total(userimport.TotalGrants) != 2 {
		t.Errorf("got %q\nwant %q", findings, want)
	}

	for _, name := range []string{"quoted", "bare"} {
		login(s, name, " two words ").Get("/trident/types").OK()
		if got := login(s, name, "two words").Get("/trident/types").Status; got != 401 {
			t.Errorf("%s gets %d without the blanks of the password", name, got)
		}
	}
	jm := login(s, "jm", "secret")
	locked := jm.Get(item.Href()).OK()
	if owner := locked.Find("properties/lock-owner"); owner.Attr(hatbandtest.XLink, "title") != "Jürgen Müller" ||
		locked.Text("properties/lock-date") != "2012-03-31T12:30:00.500Z" || locked.Text("properties/version/number") != "3" {
		t.Errorf("the item reads %s", locked)
	}
	for name, password := range map[string]string{"left": "secret", "hashed": "5ebe2294ecd0e0f08eab7690d2a6ee69"} {
		if login(s, name, password).Get("/aa/user-account/current").Status == 200 {
			t.Errorf("%s can log in", name)
		}
	}
	if s.Admin.Task(item.Href(), "submit").Status == 200 {
		t.Error("the lock keeps nobody out")
	}

	// A second import gives back nothing that was taken away.
	a, err := s.Accounts.Find(t.Context(), "jm")
	check(t, err)
	if len(a.Grants) != 1 {
		t.Fatalf("the grants are %v", a.Grants)
	}
	check(t, s.Accounts.Revoke(t.Context(), a.ID, a.Grants[0].ID, access.System.Link(), ""))
	r, _, err = run(t, s, files)
	if check(t, err); r.Total(userimport.TotalPresent) != 10 || r.Total(userimport.TotalGrants) != 0 {
		t.Errorf("%d rows were there already", r.Total(userimport.TotalPresent))
	}
}

func TestACommandAndTheServerKeepToTheirOwnJobs(t *testing.T) {
	s := hatbandtest.Start(t)
	item := s.Admin.Put("/ir/item", s.Item("Title")).OK()
	held := s.Proxy.Hold(faultproxy.Match("PUT", "/RELS-EXT"))
	submitted := make(chan *hatbandtest.Response)
	go func() {
		r, _ := s.Admin.Try("POST", item.Href()+"/submit", hatbandtest.Param(item.Modified()))
		submitted <- r
	}()
	<-held.Arrived()
	command := open(t, s)
	if n := command.Background.Unfinished(); n != 0 {
		t.Errorf("the command sees %d of the server's jobs", n)
	}
	held.Release()
	(<-submitted).OK()
	if _, err := server.OpenToWrite(t.Context(), s.Config, slog.New(slog.DiscardHandler)); err == nil {
		t.Error("a second command may write")
	}

	// The command is in the middle of a write when the server starts.
	jobs, err := journal.OpenForCommand(t.Context(), command.DB)
	check(t, err)
	_, err = jobs.Begin(t.Context(), journal.Job{Write: &store.Intent{Commit: "C", Object: item.ID()}, Outcome: journal.Landed})
	check(t, err)
	s.Restart()
	servers, err := journal.Open(t.Context(), s.DB)
	check(t, err)
	check(t, servers.Inherit(t.Context()))
	if left, err := servers.Left(t.Context(), func(journal.Job) bool { return true }); err != nil || len(left) > 0 || !hasJob(t, s) {
		t.Error("the server has taken a running command's job")
	}

	check(t, command.Close())
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for hasJob(t, s) {
		check(t, ctx.Err())
		time.Sleep(50 * time.Millisecond)
	}
}

func hasJob(t *testing.T, s *hatbandtest.Server) (has bool) {
	check(t, s.DB.QueryRowContext(t.Context(), `SELECT count(*) > 0 FROM journal`).Scan(&has))
	return has
}
