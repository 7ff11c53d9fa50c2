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
	Creator, Modifier model.Link
	// Grants are those that hold now, oldest first. They must not be changed.
	Grants []Grant
	// Groups are those that it is a member of, as [GroupKey] names them, sorted. They must not be changed.
	Groups   []string
	Password Hash
	// Attributes and Preferences are in the order of their names. They must not be changed.
	Attributes  []Attribute
	Preferences []Preference
}

// Caller is the account with its own grants alone. [Store.Caller] adds what its groups give.
func (a Account) Caller() access.Caller {
	return access.Caller{ID: a.ID, Name: a.Name, Grants: effective(a.Grants), Login: a.Login, Groups: a.Groups}
}

// Options are the settings of a Store.
type Options struct {
	// CheapHashes makes new passwords quick to check and so to guess. It is
	// for tests.
	CheapHashes bool
	// Audit is told of each change to an account or a group.
	Audit *auditlog.Log
	// UnitsAbove returns the organizational units that one lies in, at any depth, and with
	// an error those that it could read. It may be nil.
	UnitsAbove func(ctx context.Context, unit string) ([]string, error)
}

// Store holds the accounts. Every read shows every change made before it, by
// any process.
type Store struct {
	db         *state.DB
	auditLog   *auditlog.Log
	hashCost   int
	unitsAbove func(context.Context, string) ([]string, error)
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
	s.directories, s.unitsAbove = cache.New(directoryBytes), o.UnitsAbove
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
	// Creator is the id of an account, or empty for the service itself.
	Creator string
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
		// Revisions begin at the time, so that no process takes this account for a deleted one that had its id.
		added, err := changes(ctx, tx, `
			INSERT INTO accounts (id, login, login_key, name, password, active, created, modified, creator, modifier, revision)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $7, $8, $8, $7) ON CONFLICT DO NOTHING`,
			id, login, LoginKey(login), name, string(hash), !d.Disabled, time.Now().UnixMilli(), orSystem(d.Creator))
		switch {
		case err != nil:
			return err
		case !added && d.ID != "":
			return model.Errorf(model.ErrAlreadyExists, "there is already an account named %q or with the id %s", login, id)
		case !added:
			return loginTaken(login)
		}
		for i := 0; err == nil && i < len(grants); i++ {
			err = Holder{ID: id}.give(ctx, tx, &grants[i])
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

func orSystem(id string) string { return cmp.Or(id, access.System.ID) }

func loginTaken(login string) error {
	return model.Finely(model.ErrAlreadyExists, model.ErrNotUnique, "there is already an account named %q", login)
}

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
