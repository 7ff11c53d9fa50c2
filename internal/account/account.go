// Package account keeps accounts, their grants, groups and handles in the state
// store. It checks no permissions. It is a part of the service, not a library.
package account

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/hex"
	"errors"
	"slices"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/cache"
	"hatband/internal/observe/auditlog"
	"hatband/internal/state"
)

// Account is somebody who can log in.
type Account struct {
	ID    string
	Login string
	// Name is shown to others.
	Name              string
	Active            bool
	Created, Modified time.Time
	// Grants are those that hold now, oldest first. They must not be changed.
	Grants []Grant
	// Groups are those that it is a member of, as [GroupKey] names them, sorted. They must not be changed.
	Groups   []string
	Password Hash
}

// Caller is the account as the maker of a request.
func (a Account) Caller() access.Caller {
	grants := make([]access.Grant, len(a.Grants))
	for i, g := range a.Grants {
		grants[i] = g.Grant
	}
	return access.Caller{ID: a.ID, Name: a.Name, Grants: grants, Login: a.Login, Groups: a.Groups}
}

// Options are the settings of a Store.
type Options struct {
	// CheapHashes makes new passwords quick to check and so to guess. It is
	// for tests.
	CheapHashes bool
	// Audit is told of each change to an account or a group.
	Audit *auditlog.Log
}

// Store holds the accounts. Every read shows every change made before it, by
// any process.
type Store struct {
	db       *state.DB
	auditLog *auditlog.Log
	hashCost int
	// revisions holds accounts by id and revision, so no entry can be stale.
	revisions *cache.Cache
	// stamped holds them by the store's stamp and their login name, which spares the query.
	stamped *cache.Cache
	// directories holds the Directory by the revision of the groups.
	directories *cache.Cache

	byID, byLogin, byHandle, groupRevision *sql.Stmt
}

// New returns the accounts in db. The Store lasts as long as db is open.
func New(ctx context.Context, db *state.DB, o Options) (*Store, error) {
	s := &Store{db: db, auditLog: o.Audit, hashCost: hashCost, revisions: cache.New(2 << 20), stamped: cache.New(1 << 20)}
	s.directories = cache.New(directoryBytes)
	if o.CheapHashes {
		s.hashCost = cheapHashCost
	}
	var errs [4]error
	s.byID, errs[0] = db.PrepareContext(ctx, `SELECT id, revision FROM accounts WHERE id = $1`)
	s.byLogin, errs[1] = db.PrepareContext(ctx, `SELECT id, revision FROM accounts WHERE login_key = $1`)
	s.byHandle, errs[2] = db.PrepareContext(ctx,
		`SELECT id, revision, expires FROM handles JOIN accounts ON id = account WHERE digest = $1`)
	s.groupRevision, errs[3] = db.PrepareContext(ctx, `SELECT revision FROM group_revision`)
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	return s, nil
}

// Draft describes an account to be added.
type Draft struct {
	// ID is made up if empty. Giving the one that eSciDoc used makes the
	// account the creator of that user's objects.
	ID    string
	Login string
	// Name is the login name if empty.
	Name string
	// Password may be empty; the account then signs on only through a proxy.
	Password string
	Grants   []access.Grant
	// Disabled keeps the account shut out from the start.
	Disabled bool
}

// Add creates an account with its grants, or nothing.
func (s *Store) Add(ctx context.Context, d Draft) (Account, error) {
	id := cmp.Or(d.ID, newID("user"))
	login := clean(d.Login)
	name := cmp.Or(clean(d.Name), login)
	if err := cmp.Or(checkAccountID(id), checkLogin(login), checkName("name", name)); err != nil {
		return Account{}, err
	}
	var hash Hash
	if d.Password != "" {
		var err error
		if hash, err = s.hash(d.Password); err != nil {
			return Account{}, err
		}
	}
	var grants []Grant
	for i, g := range d.Grants {
		if !slices.Contains(d.Grants[:i], g) {
			grants = append(grants, Grant{Grant: g, Creator: access.System.Link()})
		}
	}
	err := s.update(ctx, func(tx *sql.Tx) error {
		added, err := changes(ctx, tx, `
			INSERT INTO accounts (id, login, login_key, name, password, active, created, modified)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $7) ON CONFLICT DO NOTHING`,
			id, login, LoginKey(login), name, string(hash), !d.Disabled, time.Now().UnixMilli())
		switch {
		case err != nil:
			return err
		case !added && d.ID != "":
			return model.Errorf(model.ErrAlreadyExists, "there is already an account named %q or with the id %s", login, id)
		case !added:
			return model.Errorf(model.ErrAlreadyExists, "there is already an account named %q", login)
		}
		for i := 0; err == nil && i < len(grants); i++ {
			err = insertGrant(ctx, tx, id, &grants[i])
		}
		return err
	})
	if err != nil {
		return Account{}, err
	}
	s.audit(ctx, id, "add-account", login)
	for _, g := range grants {
		s.audit(ctx, id, "grant", FormatGrant(g.Grant))
	}
	return s.Find(ctx, id)
}

// Rename changes the name that is shown to others.
func (s *Store) Rename(ctx context.Context, id, name string) error {
	name = clean(name)
	if err := checkName("name", name); err != nil {
		return err
	}
	return s.change(ctx, id, "rename-account", &name, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE accounts SET name = $1 WHERE id = $2`, name, id)
		return err
	})
}

// SetPassword replaces the password and drops the account's handles.
func (s *Store) SetPassword(ctx context.Context, id, password string) error {
	hash, err := s.hash(password)
	if err != nil {
		return err
	}
	return s.change(ctx, id, "set-password", new(string), func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `UPDATE accounts SET password = $1 WHERE id = $2`, string(hash), id); err != nil {
			return err
		}
		return dropHandles(ctx, tx, id)
	})
}

// SetActive enables the account, or disables it and drops its handles.
func (s *Store) SetActive(ctx context.Context, id string, active bool) error {
	action := "disable-account"
	if active {
		action = "enable-account"
	}
	return s.change(ctx, id, action, new(string), func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `UPDATE accounts SET active = $1 WHERE id = $2`, active, id); err != nil || active {
			return err
		}
		return dropHandles(ctx, tx, id)
	})
}

// change is the way to alter an account or its grants: the new revision is
// what tells every process to read them again. The action and the detail,
// which fn may fill in, are for the audit log.
func (s *Store) change(ctx context.Context, id, action string, detail *string, fn func(*sql.Tx) error) error {
	err := s.update(ctx, func(tx *sql.Tx) error {
		found, err := changes(ctx, tx,
			`UPDATE accounts SET revision = revision + 1, modified = $1 WHERE id = $2`, time.Now().UnixMilli(), id)
		if err != nil {
			return err
		}
		if !found {
			return notFound(id)
		}
		return fn(tx)
	})
	if err == nil {
		s.audit(ctx, id, action, *detail)
	}
	return err
}

func (s *Store) audit(ctx context.Context, id, action, detail string) {
	s.auditLog.Record(ctx, auditlog.Change{Action: action, Object: id, Kind: "account", Detail: detail})
}

// changes runs a statement and reports whether it changed a row.
func changes(ctx context.Context, tx *sql.Tx, query string, args ...any) (bool, error) {
	result, err := tx.ExecContext(ctx, query, args...)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n > 0, err
}

// notFound is the error for an id or login name that no account has.
func notFound(name string) error {
	return model.Errorf(model.ErrAccountNotFound, "there is no account %q", name)
}

// newID is random because eSciDoc drew the ids of objects, accounts and grants
// from counters, and those may be migrated here later.
func newID(kind string) string { return "escidoc:" + kind + "-" + randomHex(8) }

func randomHex(bytes int) string {
	b := make([]byte, bytes)
	rand.Read(b)
	return hex.EncodeToString(b)
}

func fromMillis(ms int64) time.Time {
	if ms == 0 {
		return time.Time{}
	}
	return time.UnixMilli(ms).UTC()
}

// update names a full disk, whose own error would be hidden from the caller.
func (s *Store) update(ctx context.Context, fn func(*sql.Tx) error) error {
	err := s.db.Update(ctx, fn)
	if state.DiskFull(err) {
		return model.DiskFull()
	}
	return err
}
