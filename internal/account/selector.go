package account

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/state"
)

// A Selector brings accounts into a group: one account, those of another group, or those with an attribute.
type Selector struct{ Type, Name, Value string }

// The types of selector, and the names that an internal one has. Its value is an id.
const (
	Internal    = "internal"
	ByAttribute = "user-attribute"

	SelectsAccount = "user-account"
	SelectsGroup   = "user-group"
)

// ID follows from the selector and its group's id, so a member that a command added has one too.
func (s Selector) ID(group string) string {
	return derivedID("selector", group, s.Type, s.Name, s.Value)
}

func derivedID(kind string, parts ...string) string {
	return "escidoc:" + kind + "-" + digest(strings.Join(parts, "\x00"))[:24]
}

func (m Member) selector() Selector { return Selector{Internal, SelectsAccount, m.ID} }

// AllSelectors returns one for each member, and then the others.
func (g Group) AllSelectors() (all []Selector) {
	for _, m := range g.Members {
		all = append(all, m.selector())
	}
	return append(all, g.Selectors...)
}

func (s Selector) check() error {
	switch {
	case s.Type == Internal && s.Name != SelectsAccount && s.Name != SelectsGroup:
		return model.Errorf(model.ErrInvalidContent, "an internal selector is named %s or %s, not %.80q", SelectsAccount, SelectsGroup, s.Name)
	case s.Type != Internal && s.Type != ByAttribute:
		return model.Errorf(model.ErrInvalidContent, "a selector's type is %s or %s, not %.80q", Internal, ByAttribute, s.Type)
	}
	return cmp.Or(checkName("selector's name", s.Name), checkName("selector's value", s.Value))
}

const insertSelector = `INSERT INTO group_selectors (user_group, type, name, value) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`

func readSelectors(ctx context.Context, tx *sql.Tx, condition string, args ...any) (map[string][]Selector, error) {
	return byOwner(ctx, tx, func(s *Selector) []any { return []any{&s.Type, &s.Name, &s.Value} },
		`SELECT user_group, type, name, value FROM group_selectors WHERE `+condition+` ORDER BY type, name, value`, args...)
}

// maxSelectors bounds a group's, not counting its members, and those that one change names. All changes of groups take turns.
const maxSelectors = 5000

func (e *groupEdit) changeSelectors(ctx context.Context, add []Selector, remove []string) error {
	switch n := len(add) + len(remove); {
	case n == 0:
		return nil
	case n > maxSelectors:
		return model.Errorf(model.ErrInvalidContent, "one change takes at most %d selectors", maxSelectors)
	}
	for _, s := range add {
		if err := e.addSelector(ctx, s); err != nil {
			return err
		}
	}
	for _, s := range e.group.AllSelectors() {
		if len(remove) > 0 && slices.Contains(remove, s.ID(e.group.ID)) {
			if err := e.removeSelector(ctx, s); err != nil {
				return err
			}
		}
	}
	var count int
	err := e.tx.QueryRowContext(ctx, `SELECT count(*) FROM group_selectors WHERE user_group = $1`, e.group.ID).Scan(&count)
	if count > maxSelectors {
		return model.Errorf(model.ErrInvalidContent, "a group has at most %d selectors beside its members", maxSelectors)
	}
	return err
}

// Settle returns a selector as a group would have it: an internal one then has an id, not a name.
func (s *Store) Settle(ctx context.Context, selector Selector) (settled Selector, err error) {
	err = s.db.View(ctx, func(tx *sql.Tx) error {
		settled, err = selector.settle(ctx, tx)
		return err
	})
	return settled, err
}

func (s Selector) settle(ctx context.Context, tx *sql.Tx) (Selector, error) {
	s.Name, s.Value = clean(s.Name), clean(s.Value)
	if err := s.check(); err != nil || s.Type != Internal {
		return s, err
	}
	if s.Name == SelectsAccount {
		m, err := findMember(ctx, tx, s.Value)
		return m.selector(), err
	}
	g, err := findGroup(ctx, tx, s.Value)
	return Selector{s.Type, s.Name, g.ID}, err
}

func (e *groupEdit) addSelector(ctx context.Context, s Selector) (err error) {
	switch s, err = s.settle(ctx, e.tx); {
	case err != nil, s.Type != Internal:
	case s.Name == SelectsAccount:
		return e.changeMembers(ctx, []string{s.Value}, nil)
	default:
		err = e.checkNesting(ctx, s.Value)
	}
	if err != nil {
		return err
	}
	added, err := changes(ctx, e.tx, insertSelector, e.group.ID, s.Type, s.Name, s.Value)
	if added {
		e.note("add-selector", s.Name+"="+s.Value)
	}
	return err
}

// checkNesting refuses a group that this one lies in.
func (e *groupEdit) checkNesting(ctx context.Context, inner string) error {
	holders, err := state.Column[string](ctx, e.tx, `
		WITH RECURSIVE above (id) AS (SELECT id FROM user_groups WHERE id = $1
			UNION SELECT user_group FROM group_selectors JOIN above ON value = above.id WHERE type = $2)
		SELECT id FROM above`, e.group.ID, Internal)
	if slices.Contains(holders, inner) {
		return model.Errorf(model.ErrGroupCycle, "the group %s cannot be a part of %s, which would then be a part of itself", inner, e.group.ID)
	}
	return err
}

func (e *groupEdit) removeSelector(ctx context.Context, s Selector) error {
	if s.Type == Internal && s.Name == SelectsAccount {
		return e.changeMembers(ctx, nil, []string{s.Value})
	}
	e.note("remove-selector", s.Name+"="+s.Value)
	_, err := e.tx.ExecContext(ctx, `DELETE FROM group_selectors WHERE user_group = $1 AND type = $2 AND name = $3 AND value = $4`,
		e.group.ID, s.Type, s.Name, s.Value)
	if err != nil {
		return err
	}
	return NoteRemoval(ctx, e.tx, s.ID(e.group.ID))
}
