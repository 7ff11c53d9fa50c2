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
	accounts, err := readAccounts(ctx, tx, allGrants, `TRUE`)
	records := make([]Record, len(accounts))
	for i, a := range accounts {
		slices.SortFunc(a.Grants, byGrantID)
		a.Groups = nil
		records[i] = Record(a)
	}
	slices.SortFunc(records, func(a, b Record) int { return cmp.Compare(a.ID, b.ID) })
	return records, err
}

func byGrantID(a, b Grant) int { return cmp.Compare(a.ID, b.ID) }

// Check refuses a record that no store could have held.
func (r Record) Check() error {
	return cmp.Or(checkAccountID(r.ID), checkLogin(r.Login), checkName("name", r.Name),
		checkGrants(r.Grants), checkAttributes(r.Attributes), checkPreferences(r.Preferences))
}

func checkGrants(grants []Grant) (err error) {
	for _, g := range grants {
		err = cmp.Or(err, checkID(g.ID), checkGrant(g.Grant))
	}
	return err
}

// Differences names what is not the same in another record of the account.
func (r Record) Differences(other Record) []string {
	return differences(map[string]bool{
		"login name":  r.Login != other.Login,
		"name":        r.Name != other.Name,
		"password":    r.Password != other.Password,
		"status":      r.Active != other.Active,
		"grants":      !slices.EqualFunc(r.Grants, other.Grants, sameGrant),
		"attributes":  !slices.Equal(r.Attributes, other.Attributes),
		"preferences": !slices.Equal(r.Preferences, other.Preferences),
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
		INSERT INTO accounts (id, login, login_key, name, password, active, created, modified, creator, modifier, revision)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)`, time.Now().UnixMilli()) // See Add for the revision.
	if err != nil {
		return err
	}
	return r.writeParts(ctx, tx)
}

// Replace stores the record in place of the account with its id, whose logins end.
func (r Record) Replace(ctx context.Context, tx *sql.Tx) error {
	// The new revision tells every process to read the account again.
	err := r.write(ctx, tx, `
		UPDATE accounts SET login = $2, login_key = $3, name = $4, password = $5, active = $6,
			created = $7, modified = $8, creator = $9, modifier = $10, revision = revision + 1
		WHERE id = $1`)
	if err != nil {
		return err
	}
	if err := dropHandles(ctx, tx, r.ID, ""); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM grants WHERE account = $1`, r.ID); err != nil {
		return err
	}
	return r.writeParts(ctx, tx)
}

func (r Record) write(ctx context.Context, tx *sql.Tx, statement string, more ...any) error {
	_, err := tx.ExecContext(ctx, statement, append([]any{
		r.ID, r.Login, LoginKey(r.Login), r.Name, string(r.Password), r.Active, toMillis(r.Created), toMillis(r.Modified),
		orSystem(r.Creator.ID), orSystem(r.Modifier.ID),
	}, more...)...)
	if err != nil {
		return fmt.Errorf("store the account %q: %w", r.Login, err)
	}
	return nil
}

func (r Record) writeParts(ctx context.Context, tx *sql.Tx) error {
	if err := writeAttributes(ctx, tx, r.ID, r.Attributes); err != nil {
		return err
	}
	if err := writePreferences(ctx, tx, r.ID, r.Preferences); err != nil {
		return err
	}
	return Holder{ID: r.ID, Name: r.Login}.insertAll(ctx, tx, r.Grants)
}

func (h Holder) insertAll(ctx context.Context, tx *sql.Tx, grants []Grant) error {
	for _, g := range grants {
		if added, err := h.insert(ctx, tx, g); err != nil {
			return err
		} else if !added {
			return model.Errorf(model.ErrAlreadyExists, "the store already has the grant %s (%s) that %q is to get", g.ID, FormatGrant(g.Grant), h.Name)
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
