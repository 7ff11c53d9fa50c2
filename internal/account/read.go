package account

import (
	"context"
	"database/sql"
	"errors"
	"strconv"
	"strings"
	"time"

	"hatband/cache"
	"hatband/internal/state"
)

// Find returns the account that has the given id or login name.
func (s *Store) Find(ctx context.Context, name string) (Account, error) {
	// Every id has a colon, and no login name has.
	if strings.Contains(name, ":") {
		return s.find(ctx, s.byID, storable(name), name)
	}
	return s.ByLogin(ctx, name)
}

// ByLogin returns the account that has the given login name, in any case.
func (s *Store) ByLogin(ctx context.Context, login string) (Account, error) {
	key := storable(LoginKey(login))
	stamp, ok := s.db.Stamp()
	if !ok {
		return s.find(ctx, s.byLogin, key, login)
	}
	return cache.Get(ctx, s.stamped, string(stamp[:])+"login "+key, stampedFor, func(ctx context.Context) (Account, int64, error) {
		a, err := s.find(ctx, s.byLogin, key, login)
		return a, a.size(), err
	})
}

// stampedFor bounds how long the change of a command that was killed can go unseen.
const stampedFor = time.Second

func (s *Store) find(ctx context.Context, query *sql.Stmt, key, name string) (Account, error) {
	var r revision
	err := lookUp(ctx, query, key, &r.id, &r.number)
	if errors.Is(err, sql.ErrNoRows) {
		return Account{}, notFound(name)
	}
	if err != nil {
		return Account{}, err
	}
	return s.at(ctx, r)
}

// lookUp reads one row by its key. It cannot be cancelled, because watching the
// context would take longer than the query.
func lookUp(ctx context.Context, query *sql.Stmt, key string, dest ...any) error {
	return query.QueryRowContext(context.WithoutCancel(ctx), key).Scan(dest...)
}

type revision struct {
	id     string
	number int64
}

// at returns an account as it was at the revision, or later.
func (s *Store) at(ctx context.Context, r revision) (Account, error) {
	key := r.id + " " + strconv.FormatInt(r.number, 10)
	return cache.Get(ctx, s.revisions, key, 0, func(ctx context.Context) (Account, int64, error) {
		accounts, err := s.read(ctx, `id = $1`, r.id)
		if err != nil {
			return Account{}, 0, err
		}
		if len(accounts) == 0 {
			return Account{}, 0, notFound(r.id)
		}
		return accounts[0], accounts[0].size(), nil
	})
}

// size estimates the account's bytes in memory.
func (a Account) size() int64 {
	const each = 512
	size := each + len(a.Groups)*each/8
	for _, g := range a.Grants {
		size += each + len(g.Remark)
	}
	for _, t := range a.Attributes {
		size += each/4 + len(t.Name) + len(t.Value)
	}
	for _, p := range a.Preferences {
		size += each/8 + len(p.Name) + len(p.Value)
	}
	return int64(size)
}

// List returns every account, in the order of the login names.
func (s *Store) List(ctx context.Context) ([]Account, error) {
	return s.read(ctx, `TRUE`)
}

// CreatedBy returns the accounts that one has created, in the order of the login names.
func (s *Store) CreatedBy(ctx context.Context, id string) ([]Account, error) {
	return s.read(ctx, `creator = $1`, id)
}

func (s *Store) read(ctx context.Context, condition string, args ...any) (accounts []Account, err error) {
	err = s.db.View(ctx, func(tx *sql.Tx) error {
		accounts, err = readAccounts(ctx, tx, currentGrants, condition, args...)
		return err
	})
	return accounts, err
}

// readAccounts takes as many queries for all accounts as for one.
func readAccounts(ctx context.Context, tx *sql.Tx, whichGrants, condition string, args ...any) ([]Account, error) {
	accounts, err := collect(ctx, tx, scanAccount, `
		SELECT id, login, name, password, active, created, modified, `+agents("accounts")+`
		FROM accounts WHERE `+condition+` ORDER BY login_key`, args...)
	if err != nil {
		return nil, err
	}
	chosen := `account IN (SELECT id FROM accounts WHERE ` + condition + `)`
	grants, err := Holder{}.readGrants(ctx, tx, chosen+` AND `+whichGrants, args...)
	if err != nil {
		return nil, err
	}
	groups, err := byOwner(ctx, tx, func(key *string) []any { return []any{key} },
		`SELECT account, name_key FROM group_members JOIN user_groups ON id = user_group WHERE `+chosen+` ORDER BY name_key`, args...)
	if err != nil {
		return nil, err
	}
	attributes, err := byOwner(ctx, tx, func(t *Attribute) []any { return []any{&t.ID, &t.Name, &t.Value} },
		`SELECT account, id, name, value FROM account_attributes WHERE `+chosen+` ORDER BY name, value`, args...)
	if err != nil {
		return nil, err
	}
	preferences, err := byOwner(ctx, tx, func(p *Preference) []any { return []any{&p.Name, &p.Value} },
		`SELECT account, name, value FROM account_preferences WHERE `+chosen+` ORDER BY name`, args...)
	for i := range accounts {
		a := &accounts[i]
		a.Grants, a.Groups, a.Attributes, a.Preferences = grants[a.ID], groups[a.ID], attributes[a.ID], preferences[a.ID]
	}
	return accounts, err
}

// agents selects the id and the name of a row's creator, and then of its modifier.
func agents(table string) string {
	name := func(column string) string {
		return `COALESCE((SELECT agent.name FROM accounts agent WHERE agent.id = ` + table + `.` + column + `), '')`
	}
	return `creator, ` + name("creator") + `, modifier, ` + name("modifier")
}

func scanAccount(rows *sql.Rows) (a Account, err error) {
	err = rows.Scan(&a.ID, &a.Login, &a.Name, &a.Password, &a.Active, (*millis)(&a.Created), (*millis)(&a.Modified),
		&a.Creator.ID, &a.Creator.Title, &a.Modifier.ID, &a.Modifier.Title)
	return a, err
}

// millis scans a stored time.
type millis time.Time

func (m *millis) Scan(value any) error {
	var ms sql.NullInt64
	err := ms.Scan(value)
	*m = millis(fromMillis(ms.Int64))
	return err
}

// byOwner groups rows by their first column, and scans the others into the fields of a T.
func byOwner[T any](ctx context.Context, q state.Querier, fields func(*T) []any, query string, args ...any) (map[string][]T, error) {
	var (
		owner string
		row   T
	)
	owned := make(map[string][]T)
	return owned, state.Each(ctx, q, append([]any{&owner}, fields(&row)...), func() error {
		owned[owner] = append(owned[owner], row)
		return nil
	}, query, args...)
}

func collect[T any](ctx context.Context, q state.Querier, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		one, err := scan(rows)
		if err != nil {
			return nil, err
		}
		all = append(all, one)
	}
	return all, rows.Err()
}
