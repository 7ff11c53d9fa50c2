package account

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"hatband/adapter/model"
)

// Record is all that is stored of an account, except its handles and groups. Its
// Grants include the revoked ones, and are in the order of their ids.
type Record Account

// Records returns every account, in the order of the ids.
func Records(ctx context.Context, tx *sql.Tx) ([]Record, error) {
	accounts, err := collect(ctx, tx, scanAccount, `SELECT id, login, name, password, active, created, modified FROM accounts ORDER BY id`)
	if err != nil {
		return nil, err
	}
	holders, err := collect(ctx, tx, func(rows *sql.Rows) (pair [2]string, err error) {
		err = rows.Scan(&pair[0], &pair[1])
		return pair, err
	}, `SELECT id, account FROM grants`)
	if err != nil {
		return nil, err
	}
	grants, err := collect(ctx, tx, scanGrant, selectGrants+`ORDER BY id`)
	if err != nil {
		return nil, err
	}
	holder, held := make(map[string]string), make(map[string][]Grant)
	for _, pair := range holders {
		holder[pair[0]] = pair[1]
	}
	for _, g := range grants {
		held[holder[g.ID]] = append(held[holder[g.ID]], g)
	}
	records := make([]Record, len(accounts))
	for i, a := range accounts {
		a.Grants = held[a.ID]
		records[i] = Record(a)
	}
	return records, nil
}

// Check refuses a record that no store could have held.
func (r Record) Check() error {
	err := cmp.Or(checkAccountID(r.ID), checkLogin(r.Login), checkName("name", r.Name))
	for _, g := range r.Grants {
		err = cmp.Or(err, checkID(g.ID), checkGrant(g.Grant))
	}
	return err
}

// Differences names what is not the same in another record of the account.
func (r Record) Differences(other Record) []string {
	return differences(map[string]bool{
		"login name": r.Login != other.Login,
		"name":       r.Name != other.Name,
		"password":   r.Password != other.Password,
		"status":     r.Active != other.Active,
		"grants":     !slices.EqualFunc(r.Grants, other.Grants, sameGrant),
	})
}

func differences(compared map[string]bool) (found []string) {
	for what, differs := range compared {
		if differs {
			found = append(found, what)
		}
	}
	slices.Sort(found)
	return found
}

func sameGrant(a, b Grant) bool {
	for _, g := range []*Grant{&a, &b} {
		g.Created, g.Revoked = fromMillis(toMillis(g.Created)), fromMillis(toMillis(g.Revoked))
	}
	return a == b
}

// Insert stores the record as it is, as a new account.
func (r Record) Insert(ctx context.Context, tx *sql.Tx) error {
	err := r.write(ctx, tx, `
		INSERT INTO accounts (id, login, login_key, name, password, active, created, modified)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`)
	if err != nil {
		return err
	}
	return r.insertGrants(ctx, tx)
}

// Replace stores the record in place of the account with its id, whose logins end.
func (r Record) Replace(ctx context.Context, tx *sql.Tx) error {
	// The new revision tells every process to read the account again.
	err := r.write(ctx, tx, `
		UPDATE accounts SET login = $2, login_key = $3, name = $4, password = $5, active = $6,
			created = $7, modified = $8, revision = revision + 1
		WHERE id = $1`)
	if err != nil {
		return err
	}
	if err := dropHandles(ctx, tx, r.ID); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM grants WHERE account = $1`, r.ID); err != nil {
		return err
	}
	return r.insertGrants(ctx, tx)
}

func (r Record) write(ctx context.Context, tx *sql.Tx, statement string) error {
	_, err := tx.ExecContext(ctx, statement,
		r.ID, r.Login, LoginKey(r.Login), r.Name, string(r.Password), r.Active, toMillis(r.Created), toMillis(r.Modified))
	if err != nil {
		return fmt.Errorf("store the account %q: %w", r.Login, err)
	}
	return nil
}

func (r Record) insertGrants(ctx context.Context, tx *sql.Tx) error {
	for _, g := range r.Grants {
		if added, err := g.insert(ctx, tx, r.ID); err != nil {
			return err
		} else if !added {
			return model.Errorf(model.ErrAlreadyExists, "the store already has the grant %s (%s) that %q is to get", g.ID, FormatGrant(g.Grant), r.Login)
		}
	}
	return nil
}

func toMillis(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMilli()
}
