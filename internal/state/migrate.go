package state

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
)

// A migration is applied once, in the order of the names, and is recorded by
// its name. So one that has been released is never edited or renamed.
//
//go:embed migrations/*/*.sql
var migrations embed.FS

func (db *DB) migrationsDir() string { return "migrations/" + string(db.dialect) }

// migrate applies the missing migrations, all or none.
func (db *DB) migrate(ctx context.Context, files fs.FS) error {
	return db.Update(ctx, func(tx *sql.Tx) error {
		if err := db.Serialize(ctx, tx, "migrations"); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `CREATE TABLE IF NOT EXISTS migrations (name TEXT PRIMARY KEY)`); err != nil {
			return err
		}
		missing, err := db.missingMigrations(ctx, tx, files)
		if err != nil {
			return err
		}
		for _, name := range missing {
			if err := db.apply(ctx, tx, files, name); err != nil {
				return fmt.Errorf("migration %s: %w", name, err)
			}
		}
		return nil
	})
}

// CheckSchema fails if a newer Hatband has changed the store since it was opened.
func (db *DB) CheckSchema(ctx context.Context) error {
	return db.View(ctx, func(tx *sql.Tx) error {
		_, err := db.missingMigrations(ctx, tx, migrations)
		return err
	})
}

func (db *DB) missingMigrations(ctx context.Context, tx *sql.Tx, files fs.FS) ([]string, error) {
	entries, err := fs.ReadDir(files, db.migrationsDir())
	if err != nil {
		return nil, err
	}
	var missing []string
	for _, entry := range entries {
		missing = append(missing, entry.Name())
	}
	applied, err := Column[string](ctx, tx, `SELECT name FROM migrations`)
	for _, name := range applied {
		i := slices.Index(missing, name)
		if i < 0 {
			return nil, fmt.Errorf("a newer Hatband has changed it (migration %s); use that version", name)
		}
		missing = slices.Delete(missing, i, i+1)
	}
	return missing, err
}

func (db *DB) apply(ctx context.Context, tx *sql.Tx, files fs.FS, name string) error {
	script, err := fs.ReadFile(files, path.Join(db.migrationsDir(), name))
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, string(script)); err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO migrations (name) VALUES ($1)`, name)
	return err
}
