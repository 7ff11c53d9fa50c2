package escidoc

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/account"
	"hatband/internal/format/xmlin"
)

// In the operations of /aa the call's name is the account's, the group's or the role's.
// Its id is that of what lies below: a grant, an attribute or a preference.

// aa is the call's dialect for them, whatever its vocabulary of items.
func (c *call) aa() wire.AA {
	return wire.Dialect{Links: c.links, Base: c.dialect.Base, Exact: c.exact}.AA()
}

// accountName returns the id or login name of the call's account, for which the
// path may also have one of its handles, or "current".
func (c *call) accountName(ctx context.Context) (string, error) {
	switch err := c.needLogin(); {
	case err != nil:
		return "", err
	case c.name == "current":
		return c.caller.ID, nil
	case account.IsHandle(c.name):
		return c.auth.Owner(ctx, c.name)
	}
	return c.name, nil
}

func (c *call) account(ctx context.Context) (account.Account, error) {
	name, err := c.accountName(ctx)
	if err != nil {
		return account.Account{}, err
	}
	a, err := c.accounts.Find(ctx, c.caller, name)
	if err != nil && strings.Contains(name, "+") { // Java's clients write a blank so, in a path too.
		if a, err := c.accounts.Find(ctx, c.caller, strings.ReplaceAll(name, "+", " ")); err == nil {
			return a, nil
		}
	}
	return a, err
}

func createAccount(ctx context.Context, c *call) ([]byte, error) {
	draft, _, err := readDated(c, c.aa().ReadAccount)
	if err != nil {
		return nil, err
	}
	a, err := c.accounts.Add(ctx, c.caller, draft)
	if err != nil {
		return nil, finely(err)
	}
	return c.aa().Account(a)
}

func retrieveAccount(ctx context.Context, c *call) ([]byte, error) {
	if c.name == "current" && c.exact && c.caller.Anonymous() {
		return nil, model.Errorf(model.ErrAccountNotFound, "nobody is logged in")
	}
	a, err := c.account(ctx)
	if err != nil {
		return nil, err
	}
	return c.aa().Account(a)
}

func retrieveCurrentAccount(ctx context.Context, c *call) ([]byte, error) {
	c.name = "current"
	return retrieveAccount(ctx, c)
}

func updateAccount(ctx context.Context, c *call) ([]byte, error) {
	draft, seen, err := readDated(c, c.aa().ReadAccount)
	a, err := c.changeAccount(ctx, account.Change{Edit: account.Edit{Seen: seen}, Login: &draft.Login, Name: &draft.Name}, cmp.Or(err, wire.NeedDate(seen)))
	if err != nil {
		return nil, err
	}
	return c.aa().Account(a)
}

func updatePassword(ctx context.Context, c *call) ([]byte, error) {
	password, seen, err := readDated(c, c.aa().ReadPassword)
	_, err = c.changeAccount(ctx, account.Change{Edit: account.Edit{Seen: seen}, Password: &password}, err)
	return nil, err
}

func switchAccount(active bool) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		seen, err := c.switchParam()
		_, err = c.changeAccount(ctx, account.Change{Edit: account.Edit{Seen: seen}, Active: &active}, err)
		return nil, err
	}
}

// changeAccount reports a missing account before what is wrong with the request's document, as eSciDoc does.
func (c *call) changeAccount(ctx context.Context, change account.Change, unread error) (account.Account, error) {
	a, err := c.account(ctx)
	if err = cmp.Or(err, unread); err != nil {
		return a, err
	}
	change.Strict = true
	a, err = c.accounts.Change(ctx, c.caller, a.ID, change)
	return a, finely(err)
}

func deleteAccount(ctx context.Context, c *call) ([]byte, error) {
	a, err := c.account(ctx)
	if err != nil {
		return nil, err
	}
	return nil, c.accounts.Delete(ctx, c.caller, a.ID)
}

// finerCodes are those that the adapter gives beside a coarser one.
var finerCodes = []model.Code{model.ErrNotUnique, model.ErrGroupNotFound, model.ErrAlreadyRevoked}

// finely gives an error the finer of its codes.
func finely(err error) error {
	if i := slices.IndexFunc(finerCodes, func(code model.Code) bool { return errors.Is(err, code) }); i >= 0 {
		return model.Errorf(finerCodes[i], "%w", err)
	}
	return err
}

// readDated reads the call's document, which gives a value and the date that its sender has seen.
func readDated[T any](c *call, read func(*xmlin.Element) (T, time.Time, error)) (value T, seen time.Time, err error) {
	root, err := c.document()
	if err != nil {
		return value, seen, err
	}
	return read(root)
}

func (c *call) switchParam() (time.Time, error) {
	root, err := c.document()
	if err != nil {
		return time.Time{}, err
	}
	return c.aa().ReadSwitch(root)
}
