package backup_test

import (
	"bytes"
	"database/sql"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/command/backup"
	"hatband/internal/state"
	"hatband/internal/testkit/statetest"
)

const password = "pässword"

type store struct {
	*state.DB
	t        *testing.T
	accounts *account.Store
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, at state.Location) store {
	db := statetest.Open(t, at)
	accounts, err := account.New(t.Context(), db, account.Options{CheapHashes: true})
	check(t, err)
	return store{db, t, accounts}
}

func emptySQLite(t *testing.T) store { return open(t, statetest.New(t, state.SQLite)) }

func (s store) exec(statement string, args ...any) {
	s.t.Helper()
	check(s.t, s.Update(s.t.Context(), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(s.t.Context(), statement, args...)
		return err
	}))
}

func (s store) add(d account.Draft) account.Account {
	s.t.Helper()
	a, err := s.accounts.Add(s.t.Context(), d)
	check(s.t, err)
	return a
}

// filled has something in every column.
func (s store) filled(migrated int) store {
	ctx, boss := s.t.Context(), model.Link{ID: "escidoc:boss", Title: "The 'boss' \\ 🎩"}
	ada := s.add(account.Draft{ID: "escidoc:ada", Login: "Ädá", Name: `Ada "<&>" 愛`, Password: password, Grants: []access.Grant{{Role: access.Moderator}}})
	grant := account.Grant{
		Grant:      access.Grant{Role: access.Depositor, Object: "escidoc:1"},
		ObjectHref: "/ir/context/escidoc:1", ObjectTitle: "Theses", Remark: "two\r\nlines\u2028", Creator: boss,
	}
	first, err := s.accounts.Grant(ctx, ada.ID, grant)
	check(s.t, err)
	check(s.t, s.accounts.Revoke(ctx, ada.ID, first.ID, boss, "by mistake"))
	_, err = s.accounts.Grant(ctx, ada.ID, grant)
	check(s.t, err)
	s.add(account.Draft{ID: "escidoc:gone", Login: "gone", Password: password, Disabled: true})
	s.add(account.Draft{ID: "escidoc:proxy", Login: "proxy", Creator: ada.ID})
	networks, err := account.ParseNetworks("2001:db8::/32 192.0.2.0/24 10.0.0.0/8")
	check(s.t, err)
	group, err := s.accounts.AddGroup(ctx, account.GroupDraft{
		Label: "a, b", Title: "Keepers", Email: "k@example.org", Type: "staff", Disabled: true, Creator: ada.ID,
		Name: "Kuratör", Description: `The "keepers"`, SignOn: "cn=a,o=b", Members: []string{"proxy", ada.ID}, Networks: networks,
	})
	check(s.t, err)
	_, err = s.accounts.ChangeGroup(ctx, group.ID, account.GroupChange{AddSelectors: []account.Selector{{Type: account.ByAttribute, Name: "o", Value: "escidoc:7"}}})
	check(s.t, err)
	_, err = s.accounts.GrantTo(ctx, group.Holder(), grant)
	check(s.t, err)
	_, err = s.accounts.Change(ctx, "escidoc:proxy", account.Change{
		Edit: account.Edit{By: boss.ID},
		Attributes: func([]account.Attribute) ([]account.Attribute, error) {
			return []account.Attribute{account.NewAttribute("o", "escidoc:7"), account.NewAttribute("email", "ü@example.org")}, nil
		},
		Preferences: func([]account.Preference) ([]account.Preference, error) {
			return []account.Preference{{Name: "greeting", Value: " two\nlines"}}, nil
		},
	})
	check(s.t, err)
	s.exec(`INSERT INTO reserved_ids (namespace, highest, placeholder) VALUES ('escidoc', 5000, 'escidoc:5001')`)
	s.exec(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $1)
		INSERT INTO migrated (pid, source, indexed) SELECT 'escidoc:' || i, '/srv/öld', '' FROM n`, migrated)
	return s
}

// rows reads the tables without the code under test, so a column that a backup forgets shows.
func (s store) rows() (all []string) {
	s.t.Helper()
	for _, table := range []string{
		"accounts", "grants", "account_attributes", "account_preferences",
		"user_groups", "group_members", "group_networks", "group_selectors", "group_grants", "reserved_ids", "migrated",
	} {
		all = append(all, s.rowsOf(table)...)
	}
	slices.Sort(all)
	return all
}

func (s store) rowsOf(table string) (all []string) {
	rows, err := s.QueryContext(s.t.Context(), `SELECT * FROM `+table)
	check(s.t, err)
	defer rows.Close()
	names, err := rows.Columns()
	check(s.t, err)
	for rows.Next() {
		values, row := make([]any, len(names)), map[string]string{}
		for i := range values {
			values[i] = new(string)
		}
		check(s.t, rows.Scan(values...))
		for i, name := range names {
			row[name] = *values[i].(*string)
		}
		for _, name := range []string{"active", "disabled"} {
			row[name] = strings.NewReplacer("1", "true", "0", "false").Replace(row[name])
		}
		delete(row, "revision")
		all = append(all, fmt.Sprintf("%s %q", table, row))
	}
	check(s.t, rows.Err())
	return all
}

func (s store) holds(want []string) {
	s.t.Helper()
	if got := s.rows(); !slices.Equal(got, want) {
		s.t.Errorf("the store has %d rows:\n%.3000s\nwant %d:\n%.3000s", len(got), strings.Join(got, "\n"), len(want), strings.Join(want, "\n"))
	}
}

func (s store) backUp() []byte {
	var file bytes.Buffer
	_, err := backup.Write(s.t.Context(), s.DB, &file)
	check(s.t, err)
	return file.Bytes()
}

func (s store) restore(file []byte, overwrite bool) (backup.Restored, error) {
	b, err := backup.Read(bytes.NewReader(file))
	if err != nil {
		return backup.Restored{}, err
	}
	defer b.Close()
	return b.Restore(s.t.Context(), s.DB, nil, overwrite)
}

func (s store) restores(file []byte, overwrite bool, want backup.Tally) {
	s.t.Helper()
	if got, err := s.restore(file, overwrite); got.Accounts != want || err != nil {
		s.t.Fatalf("restored %+v with %v, want %+v", got, err, want)
	}
}

func (s store) refuses(file []byte, overwrite bool, causes ...string) {
	s.t.Helper()
	before := s.rows()
	_, err := s.restore(file, overwrite)
	for _, cause := range causes {
		if err == nil || !strings.Contains(err.Error(), cause) {
			s.t.Errorf("the error is %v, want %q", err, cause)
		}
	}
	s.holds(before)
}

func TestMoveBetweenStoresLosesNothing(t *testing.T) {
	from := emptySQLite(t).filled(250)
	want := from.rows()
	for _, dialect := range []state.Dialect{state.PostgreSQL, state.PostgreSQL, state.SQLite, state.SQLite} {
		file, to := from.backUp(), open(t, statetest.New(t, dialect))
		to.restores(file, false, backup.Tally{Added: 3})
		to.holds(want)
		to.restores(file, false, backup.Tally{Unchanged: 3})
		to.holds(want)
		ada, err := to.accounts.ByLogin(t.Context(), "ädÁ")
		if err != nil || !to.accounts.Matches(ada.Password, password) || len(ada.Grants) != 2 {
			t.Errorf("in %s Ada is %+v, %v", dialect, ada, err)
		}
		from = to
	}
}

func TestRestoreUndoesNothingUnlessTold(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		s, ctx := open(t, at).filled(1), t.Context()
		file, before := s.backUp(), s.rows()
		ada, err := s.accounts.Find(ctx, "escidoc:ada")
		check(t, err)
		check(t, s.accounts.Revoke(ctx, ada.ID, ada.Grants[0].ID, access.System.Link(), ""))
		_, err = s.accounts.Grant(ctx, ada.ID, account.Grant{Grant: access.Grant{Role: access.Depositor}})
		check(t, err)
		check(t, s.accounts.SetPassword(ctx, ada.ID, "another"))
		check(t, s.accounts.SetActive(ctx, "escidoc:proxy", false))
		ada, err = s.accounts.Find(ctx, ada.ID)
		check(t, err)
		_, err = s.accounts.NewHandle(ctx, ada, time.Hour)
		check(t, err)

		s.refuses(file, false, "conflict: 2", `"Ädá" differs in grants, password`, `"proxy" differs in status`)
		s.restores(file, true, backup.Tally{Replaced: 2, Unchanged: 1})
		s.holds(before)
		if ada, err := s.accounts.Find(ctx, ada.ID); err != nil || !s.accounts.Matches(ada.Password, password) {
			t.Errorf("a running server does not see the restored password: %v", err)
		}
		if handles := s.rowsOf("handles"); len(handles) > 0 {
			t.Errorf("a login outlasts its password: %v", handles)
		}

		s.add(account.Draft{Login: "newer"})
		s.exec(`UPDATE reserved_ids SET highest = 6000`)
		s.exec(`UPDATE migrated SET source = 'elsewhere', indexed = 'yes'`)
		newer := s.rows()
		s.restores(file, true, backup.Tally{Unchanged: 3, Others: 1})
		s.holds(newer)
		s.exec(`UPDATE reserved_ids SET highest = 10`)
		s.restores(file, false, backup.Tally{Unchanged: 3, Others: 1})
		if got := s.rowsOf("reserved_ids"); !strings.Contains(got[0], `"5000"`) {
			t.Errorf("reserved are %v", got)
		}
	})
}

func TestRestoreGivesNobodyAGroupBackUnlessTold(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		s, ctx := open(t, at).filled(1), t.Context()
		file, before := s.backUp(), s.rows()
		// has asks as a running server does.
		has := func() (byAccount, byNetwork bool) {
			ada, err := s.accounts.ByLogin(ctx, "ädá")
			check(t, err)
			directory, err := s.accounts.Directory(ctx)
			check(t, err)
			return slices.Contains(ada.Groups, "kuratör"), directory.At(netip.MustParseAddr("10.1.1.1")) != nil
		}
		overwrite := func(want backup.Tally) {
			t.Helper()
			if byAccount, byNetwork := has(); byAccount || byNetwork {
				t.Fatal("the group holds before the restore")
			}
			if got, err := s.restore(file, true); got.Groups != want || err != nil {
				t.Fatalf("restored %+v with %v, want %+v", got, err, want)
			}
			if byAccount, byNetwork := has(); !byAccount || !byNetwork {
				t.Errorf("after the restore the member has the group: %t, the network: %t", byAccount, byNetwork)
			}
			s.holds(before)
		}

		_, err := s.accounts.ChangeGroup(ctx, "kuratör", account.GroupChange{
			RemoveMembers: []string{"ädá"}, RemoveNetworks: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")},
		})
		check(t, err)
		s.refuses(file, false, "groups in conflict: 1", `"Kuratör" differs in members, networks`)
		overwrite(backup.Tally{Replaced: 1})

		check(t, s.accounts.DeleteGroup(ctx, "kuratör"))
		s.refuses(file, false, "may have been deleted")
		overwrite(backup.Tally{Added: 1})

		check(t, s.accounts.DeleteGroup(ctx, "kuratör"))
		_, err = s.accounts.AddGroup(ctx, account.GroupDraft{Name: "KURATÖR", Members: []string{"gone"}})
		check(t, err)
		s.refuses(file, false, "id, members, name")
		overwrite(backup.Tally{Replaced: 1})
	})
}

func TestRestoreIsAllOrNothing(t *testing.T) {
	source := emptySQLite(t).filled(1)
	file := source.backUp()
	statetest.Each(t, func(t *testing.T, at state.Location) {
		s := open(t, at)
		// This fails only after the accounts have been written.
		s.exec(`ALTER TABLE migrated RENAME COLUMN indexed TO other`)
		s.refuses(file, false, "indexed")
		s.add(account.Draft{ID: "escidoc:other", Login: "PROXY"})
		s.refuses(file, true, `"proxy" is escidoc:proxy in the backup and escidoc:other in the store`)
	})
}

// meddler changes the store at the first bytes that it is given.
type meddler struct {
	bytes.Buffer
	change func()
}

func (m *meddler) Write(p []byte) (int, error) {
	if m.Len() == 0 {
		m.change()
	}
	return m.Buffer.Write(p)
}

func TestDeletedAccountIsNotRestoredUnasked(t *testing.T) {
	s := emptySQLite(t)
	ada := s.add(account.Draft{Login: "ada", Password: password})
	file := s.backUp()
	check(t, s.accounts.Delete(t.Context(), ada.ID))
	s.refuses(file, false, `"ada" has been deleted`)
	s.restores(file, true, backup.Tally{Added: 1})
}

// An import goes by these, so as not to bring back what was taken away.
func TestRemovalsOutlastAMove(t *testing.T) {
	from := emptySQLite(t).filled(1)
	check(t, from.accounts.Delete(t.Context(), "escidoc:gone"))
	file := from.backUp()
	statetest.Each(t, func(t *testing.T, at state.Location) {
		to := open(t, at)
		to.restores(file, false, backup.Tally{Added: 2})
		to.restores(file, false, backup.Tally{Unchanged: 2})
		if gone, err := account.Removed(t.Context(), to.DB, "escidoc:gone"); !gone || err != nil {
			t.Errorf("the deletion is forgotten: %v", err)
		}
	})
}

// Any depositor can give a group grants, and revoked ones stay.
func TestManyGrantsDoNotBreakABackup(t *testing.T) {
	from := emptySQLite(t).filled(1)
	const many = `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $1)
		INSERT INTO %s (%s, id, role, object, object_href, object_title, remark, created, creator, creator_name, revoked, revoker, revoker_name, revocation_remark)
		SELECT (SELECT min(id) FROM %s), 'many:' || i, 'audience', 'escidoc:1', '', '', $2, 1, '', '', 2, '', '', $2 FROM n`
	from.exec(fmt.Sprintf(many, "group_grants", "user_group", "user_groups"), 1400, strings.Repeat("<", 4096))
	from.exec(fmt.Sprintf(many, "grants", "account", "accounts"), 250, "")
	to := emptySQLite(t)
	to.restores(from.backUp(), false, backup.Tally{Added: 3})
	to.holds(from.rows())
}

func TestBackupIsOfOneMoment(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		s := open(t, at).filled(3)
		// Enough to be written out before the other tables are read.
		for i := range 20 {
			s.add(account.Draft{Login: fmt.Sprint("user", i), Name: strings.Repeat("é", 200)})
		}
		want := s.rows()
		file := &meddler{change: func() {
			s.exec(`DELETE FROM migrated`)
			s.exec(`UPDATE reserved_ids SET highest = 1`)
		}}
		_, err := backup.Write(t.Context(), s.DB, file)
		check(t, err)
		to := emptySQLite(t)
		to.restores(file.Bytes(), false, backup.Tally{Added: 23})
		to.holds(want)
	})
}

func TestFileIsPrivateAndReplacesOnlyABackup(t *testing.T) {
	s, dir := emptySQLite(t).filled(1), t.TempDir()
	path, link, other := filepath.Join(dir, "backup"), filepath.Join(dir, "link"), filepath.Join(dir, "notes")
	check(t, os.WriteFile(path, emptySQLite(t).backUp(), 0o644))
	check(t, os.WriteFile(other, []byte("notes"), 0o644))
	check(t, os.Symlink(path, link))

	contents, err := backup.WriteFile(t.Context(), s.DB, link)
	if want := (backup.Contents{Accounts: 3, Grants: 4, Reserved: 1, Migrated: 1, Groups: 1}); contents != want || err != nil {
		t.Fatalf("wrote %v with %v", contents, err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file is %v, %v", info, err)
	}
	s.exec(`DROP TABLE migrated`)
	for name, cause := range map[string]string{
		path: "migrated", other: "is not a backup", dir: "not an ordinary file", filepath.Join(dir, "no", "file"): "cannot write in the folder",
	} {
		if _, err := backup.WriteFile(t.Context(), s.DB, name); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v, want %q", name, err, cause)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 3 {
		t.Errorf("the folder has %v", entries)
	}
	file, err := os.ReadFile(path)
	check(t, err)
	emptySQLite(t).restores(file, false, backup.Tally{Added: 3})
}

func TestUnfinishedWorkIsCounted(t *testing.T) {
	statetest.Each(t, func(t *testing.T, at state.Location) {
		s := open(t, at)
		s.exec(map[state.Dialect]string{
			state.SQLite:     `INSERT INTO journal (id, job) VALUES ('a', '{}')`,
			state.PostgreSQL: `INSERT INTO journal (id, job, due) VALUES ('a', '{}', now())`,
		}[s.Dialect()])
		s.exec(`INSERT INTO ingests (id, submitter, queued, folder, size, failure) VALUES
			('a', '', 1, '', 0, NULL), ('b', '', 1, '', 0, NULL), ('c', '', 1, '', 0, 'failed')`)
		if got, err := backup.CountUnfinished(t.Context(), s.DB); got != (backup.Unfinished{Changes: 1, Ingests: 2}) || err != nil {
			t.Errorf("%v, %v", got, err)
		}
	})
}
