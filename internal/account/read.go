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
		return s.find(ctx, s.byID, name, name)
	}
	return s.ByLogin(ctx, name)
}

// ByLogin returns the account that has the given login name, in any case.
func (s *Store) ByLogin(ctx context.Context, login string) (Account, error) {
	key := LoginKey(login)
	stamp, ok := s.db.Stamp()
	if !ok {
		return s.find(ctx, s.byLogin, key, login)
	}
	return cache.Get(ctx, s.stamped, string(stamp[:])+key, stampedFor, func(ctx context.Context) (Account, int64, error) {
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
		accounts, err := s.read(ctx, `WHERE id = $1`, r.id)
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
	return int64(size)
}

// List returns every account, in the order of the login names.
func (s *Store) List(ctx context.Context) ([]Account, error) {
	return s.read(ctx, `ORDER BY login_key`)
}

func (s *Store) read(ctx context.Context, clause string, args ...any) (accounts []Account, err error) {
	err = s.db.View(ctx, func(tx *sql.Tx) error {
		accounts, err = collect(ctx, tx, scanAccount,
			`SELECT id, login, name, password, active, created, modified FROM accounts `+clause, args...)
		for i := 0; err == nil && i < len(accounts); i++ {
			accounts[i].Grants, err = collect(ctx, tx, scanGrant,
				selectGrants+`WHERE account = $1 AND revoked = 0 ORDER BY created, role, object`, accounts[i].ID)
		}
		if err != nil {
			return err
		}
		var id, group string
		groups := make(map[string][]string)
		err = state.Each(ctx, tx, []any{&id, &group}, func() error { groups[id] = append(groups[id], group); return nil }, `
			SELECT account, name_key FROM group_members JOIN user_groups ON id = user_group
			WHERE account IN (SELECT id FROM accounts `+clause+`) ORDER BY name_key`, args...)
		for i := range accounts {
			accounts[i].Groups = groups[accounts[i].ID]
		}
		return err
	})
	return accounts, err
}

func scanAccount(rows *sql.Rows) (a Account, err error) {
	var created, modified int64
	err = rows.Scan(&a.ID, &a.Login, &a.Name, &a.Password, &a.Active, &created, &modified)
	a.Created, a.Modified = fromMillis(created), fromMillis(modified)
	return a, err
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
