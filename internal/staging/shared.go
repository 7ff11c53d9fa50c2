package staging

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"hatband/internal/state"
)

// This file keeps staged files in PostgreSQL, where every instance finds them.
// The folder then holds only the copies that requests are working with.

const (
	chunkSize = 1 << 20
	// stalled is how long the rest of a file is waited for after a chunk.
	stalled = 5 * time.Minute
	// removeTimeout bounds a removal, which has no caller to wait for it.
	removeTimeout = time.Minute
)

// share copies a spooled file into the database, a chunk to a transaction.
func (a *Area) share(ctx context.Context, f *File) error {
	logFailure(a.db.ExecLazily(ctx, deleteExpired))
	content, err := f.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	if err := a.reserveShared(ctx, f); err != nil {
		return err
	}
	chunk := make([]byte, min(chunkSize, f.Size))
	for number := int64(0); number*chunkSize < f.Size; number++ {
		chunk = chunk[:min(chunkSize, f.Size-number*chunkSize)]
		if _, err := io.ReadFull(content, chunk); err != nil {
			return err
		}
		err := a.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
			if err := describeShared(ctx, tx, f.Token, nil, stalled); err != nil {
				return err
			}
			_, err := tx.ExecContext(ctx, `INSERT INTO file_chunks (token, number, data) VALUES ($1, $2, $3)`, f.Token, number, chunk)
			return err
		})
		if err != nil {
			return err
		}
	}
	description, err := json.Marshal(f)
	if err != nil {
		return err
	}
	return a.db.Update(ctx, func(tx *sql.Tx) error { return describeShared(ctx, tx, f.Token, string(description), a.ttl) })
}

func (a *Area) reserveShared(ctx context.Context, f *File) error {
	return a.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
		if err := a.db.Serialize(ctx, tx, "staging"); err != nil {
			return err
		}
		var used int64
		if err := tx.QueryRowContext(ctx, `SELECT coalesce(sum(size), 0) FROM files WHERE expires > now()`).Scan(&used); err != nil {
			return err
		}
		if limit := a.quota.limit; limit > 0 && f.Size > limit-used {
			return fmt.Errorf("%w: staging-quota is %d bytes", ErrFull, limit)
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO files (token, size, expires) VALUES ($1, $2, now() + $3)`, f.Token, f.Size, stalled)
		return err
	})
}

// describeShared fails if the file has been swept.
func describeShared(ctx context.Context, tx *sql.Tx, token string, description any, lifetime time.Duration) error {
	return tx.QueryRowContext(ctx, `UPDATE files SET description = $2, expires = now() + $3 WHERE token = $1 RETURNING token`,
		token, description, lifetime).Scan(&token)
}

// claimShared makes a copy, which stays whole whatever other instances do.
func (a *Area) claimShared(ctx context.Context, token string) (*File, error) {
	f := &File{Token: token, area: a, shared: true}
	var description []byte
	err := a.db.QueryRowContext(ctx,
		`SELECT description FROM files WHERE token = $1 AND description IS NOT NULL AND expires > now()`, token).Scan(&description)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, ErrNotFound
	} else if err == nil {
		err = json.Unmarshal(description, f)
	}
	if err != nil {
		return nil, fmt.Errorf("staging: %w", err)
	}
	if f.copy, err = a.Spool(ctx, ReadKept(ctx, a.db, token, f.Size)); err != nil {
		return nil, err
	}
	if f.copy.SHA256 != f.SHA256 {
		f.Release()
		return nil, errors.New("staging: the database has another content than was uploaded")
	}
	return f, nil
}

func (a *Area) removeShared(token string) error {
	ctx, cancel := context.WithTimeout(context.Background(), removeTimeout)
	defer cancel()
	err := a.db.ExecLazily(ctx, `UPDATE files SET expires = '-infinity' WHERE token = $1`, token)
	return errors.Join(err, a.db.ExecLazily(ctx, deleteExpired))
}

const deleteExpired = `
	DELETE FROM files WHERE token IN (SELECT token FROM files
		WHERE expires <= now() AND NOT EXISTS (SELECT FROM file_keepers WHERE token = files.token) FOR UPDATE SKIP LOCKED)`

// Keep stops files in PostgreSQL from being deleted until their keeper calls [LetGo].
func Keep(ctx context.Context, tx *sql.Tx, keeper string, files []*File) error {
	for _, f := range files {
		err := tx.QueryRowContext(ctx, `INSERT INTO file_keepers SELECT $1, token FROM files WHERE token = $2 FOR KEY SHARE RETURNING token`,
			keeper, f.Token).Scan(new(string))
		if errors.Is(err, sql.ErrNoRows) {
			return ErrNotFound
		} else if err != nil {
			return err
		}
	}
	return nil
}

// LetGo undoes [Keep].
func LetGo(ctx context.Context, tx *sql.Tx, keeper string) error {
	if _, err := tx.ExecContext(ctx, `DELETE FROM file_keepers WHERE keeper = $1`, keeper); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, deleteExpired)
	return err
}

// ReadKept reads a file in PostgreSQL. It holds one chunk, and no connection.
func ReadKept(ctx context.Context, db *state.DB, token string, size int64) io.Reader {
	return &chunks{left: size, fetch: func(number int) (data []byte, err error) {
		err = db.QueryRowContext(ctx, `SELECT data FROM file_chunks WHERE token = $1 AND number = $2`, token, number).Scan(&data)
		if errors.Is(err, sql.ErrNoRows) {
			err = ErrNotFound
		}
		return data, err
	}}
}

type chunks struct {
	fetch  func(number int) ([]byte, error)
	next   int
	left   int64
	unread []byte
}

func (c *chunks) Read(p []byte) (n int, err error) {
	if c.left <= 0 {
		return 0, io.EOF
	}
	if len(c.unread) == 0 {
		if c.unread, err = c.fetch(c.next); err != nil {
			return 0, err
		}
		c.next++
	}
	n = copy(p, c.unread)
	c.unread, c.left = c.unread[n:], c.left-int64(n)
	return n, nil
}
