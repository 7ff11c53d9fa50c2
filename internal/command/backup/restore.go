package backup

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"hatband/adapter/catalogue"
	"hatband/adapter/closings"
	"hatband/adapter/harvest"
	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/observe/auditlog"
	"hatband/internal/staging"
	"hatband/internal/state"
)

// Backup is one that has been read to its end, and is sound.
type Backup struct {
	Contents
	Made time.Time

	accounts []account.Record
	groups   []account.GroupRecord
	removed  []string
	// copy is read again for the closings and the ledger, which can have millions of lines.
	copy *staging.Scratch
}

// Read checks a backup and keeps a copy until Close, so that a slow pipe
// holds up no store.
func Read(r io.Reader) (*Backup, error) {
	f, err := staging.NewScratch("")
	if err != nil {
		return nil, err
	}
	b := &Backup{copy: f}
	var held *[]account.Grant // by the last account or group
	h, err := read(io.TeeReader(r, f), func(e entry) error {
		switch b.add(e); {
		case e.Account != nil:
			b.accounts = append(b.accounts, e.Account.record())
			held = &b.accounts[len(b.accounts)-1].Grants
		case e.Group != nil:
			b.groups = append(b.groups, e.Group.record())
			held = &b.groups[len(b.groups)-1].Grants
		case e.Grants != nil && held == nil:
			return errors.New("it has grants before any account or group")
		case e.Grants != nil:
			*held = append(*held, each(*e.Grants, storedGrant.record)...)
		case e.Removed != "":
			b.removed = append(b.removed, e.Removed)
		}
		return nil
	})
	for i := 0; err == nil && i < len(b.accounts); i++ {
		if err = b.accounts[i].Check(); err != nil {
			err = fmt.Errorf("the account %q: %w", b.accounts[i].Login, err)
		}
	}
	for i := 0; err == nil && i < len(b.groups); i++ {
		if err = b.groups[i].Check(); err != nil {
			err = fmt.Errorf("the group %q: %w", b.groups[i].Name, err)
		}
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	b.Made = h.Made
	return b, nil
}

// Close drops the copy.
func (b *Backup) Close() error { return b.copy.Close() }

// Restored says what a restore has done.
type Restored struct{ Accounts, Groups Tally }

// A Tally counts accounts or groups by what became of them.
type Tally struct {
	Added, Replaced, Unchanged int
	// Others are those that only the store has. They stay.
	Others int
}

func (t Tally) String() string {
	return fmt.Sprintf("added: %d, replaced: %d, there already: %d, only in the store: %d", t.Added, t.Replaced, t.Unchanged, t.Others)
}

// Restore puts all of the backup into the store, or nothing. An account or a group
// that the store has in another state is a conflict unless overwrite is set, since a
// backup could otherwise undo a revocation unnoticed.
func (b *Backup) Restore(ctx context.Context, db *state.DB, audit *auditlog.Log, overwrite bool) (r Restored, err error) {
	var (
		written []account.Record
		groups  []account.GroupRecord
	)
	err = db.Update(ctx, func(tx *sql.Tx) error {
		if err := db.Serialize(ctx, tx, "restore"); err != nil {
			return err
		}
		if r.Accounts, written, err = b.restoreAccounts(ctx, tx, overwrite); err != nil {
			return err
		}
		if r.Groups, groups, err = b.restoreGroups(ctx, tx, overwrite, r.Accounts.Added < len(b.accounts)); err != nil {
			return err
		}
		for _, id := range b.removed {
			if err := account.NoteRemoval(ctx, tx, id); err != nil {
				return err
			}
		}
		if err := b.restoreClosings(ctx, db, tx); err != nil {
			return err
		}
		if err := b.restoreSets(ctx, db, tx); err != nil {
			return err
		}
		return b.restoreMigrations(ctx, tx)
	})
	if err != nil {
		return Restored{}, err
	}
	for _, a := range written {
		audit.Record(ctx, auditlog.Change{Action: "restore-account", Object: a.ID, Kind: "account", Detail: a.Login})
	}
	for _, g := range groups {
		audit.Record(ctx, auditlog.Change{Action: "restore-group", Object: g.ID, Kind: "group", Detail: g.Name})
	}
	return r, nil
}

// RestoreClosings puts only the closings and the published objects into the store. It keeps later closings.
func (b *Backup) RestoreClosings(ctx context.Context, db *state.DB) error {
	return db.Update(ctx, func(tx *sql.Tx) error { return b.restoreClosings(ctx, db, tx) })
}

// restoreClosing also has the object indexed again. The index may have it as open as
// a restored Fedora does, and a harvest goes by the index alone.
func restoreClosing(ctx context.Context, tx *sql.Tx, c model.Closing) error {
	known, err := closings.Known(ctx, tx, c)
	if err == nil && !known {
		err = catalogue.Doubt(ctx, tx, c.Object, "a closing of it has been restored")
	}
	if err != nil {
		return err
	}
	return closings.Insert(ctx, tx, c)
}

// restoreClosings also tells the store what was public once, so that harvesters hear of what is gone.
func (b *Backup) restoreClosings(ctx context.Context, db *state.DB, tx *sql.Tx) error {
	remember := harvest.New(db).Restorer(ctx, tx)
	return b.reread(func(e entry) error {
		switch {
		case e.Closing != nil:
			return restoreClosing(ctx, tx, model.Closing(*e.Closing))
		case e.Published != nil:
			return remember(harvest.Published(*e.Published))
		}
		return nil
	})
}

func (b *Backup) reread(visit func(entry) error) error {
	if _, err := b.copy.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err := read(b.copy, visit)
	return err
}

func (b *Backup) restoreAccounts(ctx context.Context, tx *sql.Tx, overwrite bool) (r Tally, written []account.Record, err error) {
	present, err := account.Records(ctx, tx)
	if err != nil {
		return r, nil, err
	}
	byID, byLogin := make(map[string]account.Record), make(map[string]string)
	for _, a := range present {
		byID[a.ID], byLogin[account.LoginKey(a.Login)] = a, a.ID
	}
	var conflicts []string
	for _, a := range b.accounts {
		there, known := byID[a.ID]
		deleted, err := account.Removed(ctx, tx, a.ID)
		if err != nil {
			return r, nil, err
		}
		switch holder, differences := byLogin[account.LoginKey(a.Login)], a.Differences(there); {
		case holder != "" && holder != a.ID:
			conflicts = append(conflicts, fmt.Sprintf("%q is %s in the backup and %s in the store; restore into an empty store", a.Login, a.ID, holder))
		case !known && deleted && !overwrite:
			conflicts = append(conflicts, fmt.Sprintf("%q has been deleted; --overwrite adds it", a.Login))
		case !known:
			r.Added, written = r.Added+1, append(written, a)
		case len(differences) == 0:
			r.Unchanged++
		case overwrite:
			r.Replaced, written = r.Replaced+1, append(written, a)
		default:
			conflicts = append(conflicts, differing(a.Login, differences))
		}
	}
	if conflicts != nil {
		return r, nil, conflictOf("accounts", conflicts)
	}
	r.Others = len(present) - r.Unchanged - r.Replaced
	for _, a := range written {
		write := a.Insert
		if _, known := byID[a.ID]; known {
			write = a.Replace
		}
		if err := write(ctx, tx); err != nil {
			return r, nil, err
		}
	}
	return r, written, nil
}

// conflictOf is nil without any.
func conflictOf(what string, c []string) error {
	if len(c) == 0 {
		return nil
	}
	const shown = 20
	text := fmt.Sprintf("%s in conflict: %d\n  %s", what, len(c), strings.Join(c[:min(len(c), shown)], "\n  "))
	if len(c) > shown {
		text += fmt.Sprintf("\n  and %d more", len(c)-shown)
	}
	return errors.New(text)
}

// ledgerBatch is how many rows go into one statement.
const ledgerBatch = 100

// restoreMigrations only adds: no id is freed, and what the store knows of an object stays.
func (b *Backup) restoreMigrations(ctx context.Context, tx *sql.Tx) error {
	var batch []migrated
	err := b.reread(func(e entry) (err error) {
		switch r := e.Reserved; {
		case r != nil:
			_, err = tx.ExecContext(ctx, `
				INSERT INTO reserved_ids (namespace, highest, placeholder) VALUES ($1, $2, $3)
				ON CONFLICT (namespace) DO UPDATE SET highest = $2 WHERE reserved_ids.highest < $2`, r.Namespace, r.Highest, r.Placeholder)
		case e.Migrated != nil:
			if batch = append(batch, *e.Migrated); len(batch) == ledgerBatch {
				err, batch = insertMigrated(ctx, tx, batch), batch[:0]
			}
		}
		return err
	})
	if err != nil || len(batch) == 0 {
		return err
	}
	return insertMigrated(ctx, tx, batch)
}

func insertMigrated(ctx context.Context, tx *sql.Tx, batch []migrated) error {
	var (
		rows []string
		args []any
	)
	for _, m := range batch {
		args = append(args, m.PID, m.Source)
		rows = append(rows, fmt.Sprintf("($%d, $%d, '')", len(args)-1, len(args)))
	}
	_, err := tx.ExecContext(ctx, `INSERT INTO migrated (pid, source, indexed) VALUES `+strings.Join(rows, ", ")+` ON CONFLICT DO NOTHING`, args...)
	return err
}
