// Package backup copies out of a state store, and into one of either kind, what
// lasts and what Fedora cannot give back: accounts, grants, groups, removals, reserved ids,
// closings, what was public once, set definitions, and the ledger of migrations. It is
// a part of the service, not a library.
package backup

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"time"

	"hatband/adapter/closings"
	"hatband/adapter/harvest"
	"hatband/adapter/model"
	"hatband/internal/account"
	"hatband/internal/state"
	"hatband/internal/state/cluster"
)

// Contents counts what a backup holds.
type Contents struct{ Accounts, Grants, Reserved, Migrated, Closings, Groups, Published, Sets int }

func (c Contents) String() string {
	return fmt.Sprintf("accounts: %d, grants: %d, namespaces with reserved ids: %d, migrated objects: %d, closings: %d, groups: %d, published objects: %d, set definitions: %d",
		c.Accounts, c.Grants, c.Reserved, c.Migrated, c.Closings, c.Groups, c.Published, c.Sets)
}

func (c *Contents) add(e entry) {
	switch {
	case e.Account != nil:
		c.Accounts++
		c.Grants += len(e.Account.Grants)
	case e.Group != nil:
		c.Groups++
		c.Grants += len(e.Group.Grants)
	case e.Grants != nil:
		c.Grants += len(*e.Grants)
	case e.Reserved != nil:
		c.Reserved++
	case e.Migrated != nil:
		c.Migrated++
	case e.Closing != nil:
		c.Closings++
	case e.Published != nil:
		c.Published++
	case e.Set != nil:
		c.Sets++
	}
}

// Unfinished counts the work in progress, which no backup holds: taken up again
// at a later time, it would act on objects that have changed since.
type Unfinished struct{ Changes, Ingests int }

// Any reports whether there is some.
func (u Unfinished) Any() bool { return u != Unfinished{} }

func (u Unfinished) String() string {
	return fmt.Sprintf("unfinished changes: %d, waiting ingests: %d", u.Changes, u.Ingests)
}

// CountUnfinished tells what a store would take with it if it were given up now.
func CountUnfinished(ctx context.Context, db *state.DB) (u Unfinished, err error) {
	err = db.QueryRowContext(ctx, `SELECT (SELECT count(*) FROM journal), (SELECT count(*) FROM ingests WHERE failure IS NULL)`).
		Scan(&u.Changes, &u.Ingests)
	return u, err
}

// LockOut fails if a server or a writing command uses the store. From a data folder it also keeps them away.
func LockOut(ctx context.Context, at state.Location, db *state.DB) (unlock func(), err error) {
	if db.Dialect() == state.PostgreSQL {
		n, err := cluster.Count(ctx, db)
		if err == nil && n > 0 {
			err = fmt.Errorf("%s is in use (servers and commands: %d); stop them first", at, n)
		}
		return func() {}, err
	}
	unlockServer, err := state.LockServer(at.Dir)
	if err != nil {
		return nil, err
	}
	unlockCommand, err := db.LockCommand()
	if err != nil {
		unlockServer()
		return nil, err
	}
	return func() { unlockCommand(); unlockServer() }, nil
}

// Write writes the store as it is at one moment, and holds up none of its users.
func Write(ctx context.Context, db *state.DB, w io.Writer) (c Contents, err error) {
	out := newLineWriter(w)
	if err := out.write(header{formatName, formatVersion, time.Now().UTC().Truncate(time.Second)}); err != nil {
		return c, err
	}
	put := func(e entry) error {
		c.add(e)
		return out.write(e)
	}
	err = db.View(ctx, func(tx *sql.Tx) error {
		records, err := account.Records(ctx, tx)
		for i := 0; err == nil && i < len(records); i++ {
			a := storedFormOf(records[i])
			err = putHolder(put, entry{Account: a}, &a.Grants)
		}
		if err != nil {
			return err
		}
		groups, err := account.GroupRecords(ctx, tx)
		for i := 0; err == nil && i < len(groups); i++ {
			g := storedGroupOf(groups[i])
			err = putHolder(put, entry{Group: g}, &g.Grants)
		}
		if err != nil {
			return err
		}
		var removed string
		err = state.Each(ctx, tx, []any{&removed}, func() error { return put(entry{Removed: removed}) }, `SELECT id FROM removals ORDER BY id`)
		if err != nil {
			return err
		}
		var r reservation
		err = state.Each(ctx, tx, []any{&r.Namespace, &r.Highest, &r.Placeholder}, func() error { return put(entry{Reserved: &r}) },
			`SELECT namespace, highest, placeholder FROM reserved_ids ORDER BY namespace`)
		if err != nil {
			return err
		}
		err = closings.Each(ctx, tx, func(c model.Closing) error { return put(entry{Closing: (*closing)(&c)}) })
		if err != nil {
			return err
		}
		err = harvest.New(db).EachPublished(ctx, tx, func(p harvest.Published) error { return put(entry{Published: (*published)(&p)}) })
		if err != nil {
			return err
		}
		if err := writeSets(ctx, db, tx, put); err != nil {
			return err
		}
		var m migrated
		return state.Each(ctx, tx, []any{&m.PID, &m.Source}, func() error { return put(entry{Migrated: &m}) },
			`SELECT pid, source FROM migrated ORDER BY pid`)
	})
	if err != nil {
		return c, err
	}
	return c, out.end()
}
