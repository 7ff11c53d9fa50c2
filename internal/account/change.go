package account

import (
	"context"
	"database/sql"
	"time"

	"hatband/adapter/model"
	"hatband/internal/state"
)

// An Edit says who makes a change, and what they have seen.
type Edit struct {
	// By is the id of an account, or empty for the service itself.
	By string
	// Seen is the date of the last change. Unless it is zero, any other date refuses the change.
	Seen time.Time
	// Strict refuses, as eSciDoc does, to set the status that holds, and the password of a disabled account.
	Strict bool
}

func (e Edit) check(what string, modified time.Time) error {
	if e.Seen.IsZero() || e.Seen.Equal(modified) {
		return nil
	}
	const layout = "2006-01-02T15:04:05.000Z"
	return model.Errorf(model.ErrStale, "the %s was last changed at %s, not at %s", what, modified.Format(layout), e.Seen.UTC().Format(layout))
}

func (e Edit) checkSwitch(what string, active bool, to *bool) error {
	switch {
	case !e.Strict || to == nil || *to != active:
		return nil
	case active:
		return model.Errorf(model.ErrAlreadyActive, "the %s is already active", what)
	}
	return model.Errorf(model.ErrAlreadyInactive, "the %s is already deactivated", what)
}

// after returns the time of a change, which is later than that of the one before it whatever the clock says.
func after(last time.Time) time.Time {
	return fromMillis(max(time.Now().UnixMilli(), last.UnixMilli()+1))
}

// A Change alters an account. What it leaves nil stays as it is.
type Change struct {
	Edit
	Login, Name *string
	// A new Password ends the account's logins, but for the [Session] that is Spared.
	Password *string
	Spared   string
	// Active, if false, ends all its logins.
	Active *bool
	// Attributes and Preferences are given a copy of the present ones, and return those that are to be.
	Attributes  func([]Attribute) ([]Attribute, error)
	Preferences func([]Preference) ([]Preference, error)
}

// Rename changes the name that is shown to others.
func (s *Store) Rename(ctx context.Context, id, name string) error {
	_, err := s.Change(ctx, id, Change{Name: &name})
	return err
}

// SetPassword replaces the password and drops the account's handles.
func (s *Store) SetPassword(ctx context.Context, id, password string) error {
	_, err := s.Change(ctx, id, Change{Password: &password})
	return err
}

// SetActive enables the account, or disables it and drops its handles.
func (s *Store) SetActive(ctx context.Context, id string, active bool) error {
	_, err := s.Change(ctx, id, Change{Active: &active})
	return err
}

// Change makes all of a change to the account with the id, or none of it, and returns the account.
func (s *Store) Change(ctx context.Context, id string, c Change) (a Account, err error) {
	var hash Hash
	if c.Password != nil { // It takes too long for a transaction.
		if hash, err = s.hash(*c.Password); err != nil {
			return a, err
		}
	}
	err = s.revise(ctx, id, func(tx *sql.Tx, note noter) error {
		if a, err = readAccount(ctx, tx, id); err != nil {
			return err
		}
		if err := c.check("account "+a.Login, a.Modified); err != nil {
			return err
		}
		e := accountEdit{tx, note, a}
		if err := e.apply(ctx, c, hash); err != nil {
			return err
		}
		a, err = readAccount(ctx, tx, id)
		return err
	})
	return a, err
}

func readAccount(ctx context.Context, tx *sql.Tx, id string) (Account, error) {
	accounts, err := readAccounts(ctx, tx, currentGrants, `id = $1`, id)
	if err != nil {
		return Account{}, err
	}
	return accounts[0], nil // revise has found it
}

// accountEdit is a transaction on one account.
type accountEdit struct {
	tx   *sql.Tx
	note noter
	Account
}

func (e *accountEdit) apply(ctx context.Context, c Change, hash Hash) (err error) {
	if c.Strict && c.Password != nil && !e.Active {
		return model.Errorf(model.ErrInvalidStatus, "the account %s is deactivated; activate it before changing its password", e.Login)
	}
	if err := c.checkSwitch("account "+e.Login, e.Active, c.Active); err != nil {
		return err
	}
	if err := e.changeNames(ctx, c.Login, c.Name); err != nil {
		return err
	}
	if c.Password != nil {
		e.note("set-password", "")
		e.Password, err = hash, dropHandles(ctx, e.tx, e.ID, c.Spared)
	}
	if err == nil && c.Active != nil {
		e.note(switchAction(*c.Active)+"-account", "")
		if e.Active = *c.Active; !e.Active {
			err = dropHandles(ctx, e.tx, e.ID, "")
		}
	}
	if err == nil && c.Attributes != nil {
		err = e.changeAttributes(ctx, c.Attributes)
	}
	if err == nil && c.Preferences != nil {
		err = e.changePreferences(ctx, c.Preferences)
	}
	if err != nil {
		return err
	}
	_, err = e.tx.ExecContext(ctx, `
		UPDATE accounts SET login = $1, login_key = $2, name = $3, password = $4, active = $5, modified = $6, modifier = $7 WHERE id = $8`,
		e.Login, LoginKey(e.Login), e.Name, string(e.Password), e.Active, after(e.Modified).UnixMilli(), orSystem(c.By), e.ID)
	return err
}

func switchAction(active bool) string {
	if active {
		return "enable"
	}
	return "disable"
}

func (e *accountEdit) changeNames(ctx context.Context, login, name *string) error {
	if name != nil {
		e.Name = clean(*name)
		if err := checkName("name", e.Name); err != nil {
			return err
		}
		e.note("rename-account", e.Name)
	}
	if login == nil || clean(*login) == e.Login {
		return nil
	}
	e.Login = clean(*login)
	if err := checkLogin(e.Login); err != nil {
		return err
	}
	e.note("set-login", e.Login)
	others, err := state.Column[string](ctx, e.tx, `SELECT id FROM accounts WHERE login_key = $1 AND id <> $2`, LoginKey(e.Login), e.ID)
	if len(others) > 0 {
		return loginTaken(e.Login)
	}
	return err
}

// Delete removes an account that has never had or given a grant. The history of grants needs the others.
func (s *Store) Delete(ctx context.Context, id string) error {
	return s.revise(ctx, id, func(tx *sql.Tx, note noter) error {
		a, err := readAccount(ctx, tx, id)
		if err != nil {
			return err
		}
		grants, err := state.Column[string](ctx, tx, `
			SELECT id FROM grants WHERE $1 IN (account, creator, revoker)
			UNION ALL SELECT id FROM group_grants WHERE $1 IN (creator, revoker) LIMIT 1`, id)
		if len(grants) > 0 {
			return model.Errorf(model.ErrAccountInUse, "the account %s has had or given grants, which name it; deactivate it instead", a.Login)
		}
		for _, table := range []string{"handles", "group_members", "account_attributes", "account_preferences"} {
			if err == nil {
				_, err = tx.ExecContext(ctx, `DELETE FROM `+table+` WHERE account = $1`, id)
			}
		}
		if err == nil {
			_, err = tx.ExecContext(ctx, `DELETE FROM accounts WHERE id = $1`, id)
		}
		if err != nil {
			return err
		}
		note("delete-account", a.Login)
		return NoteRemoval(ctx, tx, id)
	})
}

// A noter keeps a line for the audit log, which gets it once the change is made.
type noter func(action, detail string)

// revise is the way to alter an account or its grants: the new revision is what tells every
// process to read them again. Its lock also makes the changes of one account take turns.
func (s *Store) revise(ctx context.Context, id string, fn func(*sql.Tx, noter) error) error {
	var done [][2]string
	err := s.update(ctx, func(tx *sql.Tx) error {
		done = nil
		found, err := changes(ctx, tx, `UPDATE accounts SET revision = revision + 1 WHERE id = $1`, id)
		if err != nil {
			return err
		} else if !found {
			return notFound(id)
		}
		return fn(tx, func(action, detail string) { done = append(done, [2]string{action, detail}) })
	})
	for i := 0; err == nil && i < len(done); i++ {
		s.audit(ctx, id, done[i][0], done[i][1])
	}
	return err
}

// NoteRemoval makes [Removed] hold for the id.
func NoteRemoval(ctx context.Context, tx *sql.Tx, id string) error {
	_, err := tx.ExecContext(ctx, `INSERT INTO removals (id) VALUES ($1) ON CONFLICT DO NOTHING`, id)
	return err
}

// Removed reports whether an account, a group, a selector or an attribute with the id has ever been removed.
func Removed(ctx context.Context, q state.Querier, id string) (bool, error) {
	found, err := state.Column[string](ctx, q, `SELECT id FROM removals WHERE id = $1`, id)
	return len(found) > 0, err
}
