package account

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/internal/state"
)

// A handle's 39 characters have a base64 form without =, + or /, which eSciDoc's
// clients take from a URL without unescaping it.
const (
	handlePrefix = "handle-"
	handleBytes  = 16

	// maxHandles bounds one account's handles, for clients that log in for
	// every request. The longest unused go first.
	maxHandles = 1000
)

var errBadHandle = model.Errorf(model.ErrUnauthenticated, "the handle is unknown or has expired; log in again")

// IsHandle reports whether s has the form of a handle. No password or login
// name has.
func IsHandle(s string) bool {
	digits, ok := strings.CutPrefix(s, handlePrefix)
	return ok && len(digits) == 2*handleBytes && strings.Trim(digits, "0123456789abcdef") == ""
}

func digest(handle string) string {
	sum := sha256.Sum256([]byte(handle))
	return hex.EncodeToString(sum[:])
}

// NewHandle returns a secret that stands for the account. It fails if the
// account has been disabled or given another password since a was read.
func (s *Store) NewHandle(ctx context.Context, a Account, lifetime time.Duration) (string, error) {
	handle := handlePrefix + randomHex(handleBytes)
	err := s.update(ctx, func(tx *sql.Tx) error {
		now := time.Now()
		if err := s.makeRoom(ctx, tx, a.ID, now); err != nil {
			return err
		}
		added, err := changes(ctx, tx, `
			INSERT INTO handles (digest, account, expires)
			SELECT $1, id, $2 FROM accounts WHERE id = $3 AND active AND password = $4`,
			digest(handle), now.Add(lifetime).UnixMilli(), a.ID, string(a.Password))
		if err == nil && !added {
			return model.Errorf(model.ErrUnauthenticated, "the account has just changed; log in again")
		}
		return err
	})
	if err != nil {
		return "", err
	}
	return handle, nil
}

// makeRoom drops the expired handles, and the account's oldest.
func (s *Store) makeRoom(ctx context.Context, tx *sql.Tx, account string, now time.Time) error {
	skipLocked := ""
	if s.db.Dialect() == state.PostgreSQL {
		// A change of password that is under way would not drop the new handle, so it must end first.
		if _, err := tx.ExecContext(ctx, `SELECT FROM accounts WHERE id = $1 FOR NO KEY UPDATE`, account); err != nil {
			return err
		}
		skipLocked = "FOR UPDATE SKIP LOCKED"
	}
	_, err := tx.ExecContext(ctx, `
		DELETE FROM handles WHERE digest IN (SELECT digest FROM handles WHERE expires <= $1 OR account = $2 AND expires <=
			(SELECT expires FROM handles WHERE account = $2 ORDER BY expires DESC LIMIT 1 OFFSET $3) `+skipLocked+`)`,
		now.UnixMilli(), account, maxHandles-1)
	return err
}

// ByHandle returns the account that a handle stands for, and lets the handle
// last for another lifetime.
func (s *Store) ByHandle(ctx context.Context, handle string, lifetime time.Duration) (Account, error) {
	var r revision
	var expires int64
	key := digest(handle)
	err := lookUp(ctx, s.byHandle, key, &r.id, &r.number, &expires)
	left := time.Until(time.UnixMilli(expires))
	switch {
	case err != nil && !errors.Is(err, sql.ErrNoRows):
		return Account{}, err
	case left <= 0:
		return Account{}, errBadHandle
	case left < lifetime-lifetime/60:
		// Extending in steps spares most requests a write.
		s.extend(ctx, key, lifetime)
	}
	return s.at(ctx, r)
}

// extend neither fails nor long delays a request when the store is busy or
// full: the handle's next use tries again.
func (s *Store) extend(ctx context.Context, key string, lifetime time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, 250*time.Millisecond)
	defer cancel()
	_ = s.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE handles SET expires = $1 WHERE digest = $2`, time.Now().Add(lifetime).UnixMilli(), key)
		return err
	})
}

// Session names the login that a handle stands for, and cannot be used in its place.
func Session(handle string) string {
	if handle == "" {
		return ""
	}
	return digest(handle)
}

// DropHandle ends a handle, if it exists.
func (s *Store) DropHandle(ctx context.Context, handle string) error {
	return s.update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM handles WHERE digest = $1`, Session(handle))
		return err
	})
}

func dropHandles(ctx context.Context, tx *sql.Tx, account, spared string) error {
	_, err := tx.ExecContext(ctx, `DELETE FROM handles WHERE account = $1 AND digest <> $2`, account, spared)
	return err
}
