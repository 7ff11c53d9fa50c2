package account

import (
	"cmp"
	"context"
	"database/sql"
	"slices"

	"hatband/adapter/model"
)

// An Attribute is a fact about an account, by which a [Selector] can find it. A name can have several values.
type Attribute struct{ ID, Name, Value string }

// UnitAttribute is the name of those whose value is the id of an organizational unit.
const UnitAttribute = "o"

// A Preference is what an application keeps for its user. A name has one value.
type Preference struct{ Name, Value string }

// maxEntries bounds an account's attributes, and its preferences. Each request of its owner reads both.
const maxEntries = 200

// NewAttribute returns one with an id of its own.
func NewAttribute(name, value string) Attribute {
	return Attribute{newID("attribute"), clean(name), clean(value)}
}

// Key is the same whenever the account has this name with this value. [Removed] knows an attribute by it.
func (t Attribute) Key(account string) string {
	return derivedID("attribute", account, t.Name, t.Value)
}

// Attribute returns the one with the id.
func (a Account) Attribute(id string) (Attribute, error) {
	if i := slices.IndexFunc(a.Attributes, func(t Attribute) bool { return t.ID == id }); i >= 0 {
		return a.Attributes[i], nil
	}
	return Attribute{}, model.Errorf(model.ErrAttributeNotFound, "the account has no attribute with the id %.80q", id)
}

// Units returns the ids of the organizational units that the account's attributes name.
func (a Account) Units() (ids []string) {
	for _, t := range a.Attributes {
		if t.Name == UnitAttribute {
			ids = append(ids, t.Value)
		}
	}
	return ids
}

// FindPreference returns the place of the one with the name.
func FindPreference(preferences []Preference, name string) (int, error) {
	if i := slices.IndexFunc(preferences, func(p Preference) bool { return p.Name == name }); i >= 0 {
		return i, nil
	}
	return 0, model.Errorf(model.ErrPreferenceNotFound, "the account has no preference %.80q", name)
}

func checkAttributes(attributes []Attribute) error {
	err := checkCount("attributes", len(attributes))
	for i := 0; err == nil && i < len(attributes); i++ {
		t := attributes[i]
		if slices.ContainsFunc(attributes[:i], func(other Attribute) bool { return other.Name == t.Name && other.Value == t.Value }) {
			return model.Errorf(model.ErrAlreadyExists, "the account already has the attribute %q with the value %.80q", t.Name, t.Value)
		}
		err = cmp.Or(checkID(t.ID), checkName("attribute's name", t.Name), checkValue("attribute's value", t.Value))
	}
	return err
}

func checkPreferences(preferences []Preference) error {
	err := checkCount("preferences", len(preferences))
	for i := 0; err == nil && i < len(preferences); i++ {
		p := preferences[i]
		if slices.ContainsFunc(preferences[:i], func(other Preference) bool { return other.Name == p.Name }) {
			return model.Errorf(model.ErrAlreadyExists, "the account already has the preference %q", p.Name)
		}
		err = cmp.Or(checkName("preference's name", p.Name), checkValue("preference's value", p.Value))
	}
	return err
}

func checkCount(what string, n int) error {
	if n > maxEntries {
		return model.Errorf(model.ErrInvalidContent, "an account has at most %d %s", maxEntries, what)
	}
	return nil
}

func (e *accountEdit) changeAttributes(ctx context.Context, change func([]Attribute) ([]Attribute, error)) error {
	attributes, err := change(slices.Clone(e.Attributes))
	if err := cmp.Or(err, checkAttributes(attributes)); err != nil {
		return err
	}
	for _, t := range e.Attributes {
		if !slices.Contains(attributes, t) {
			e.note("remove-attribute", t.Name+"="+t.Value)
			if err := NoteRemoval(ctx, e.tx, t.Key(e.ID)); err != nil {
				return err
			}
		}
	}
	for _, t := range attributes {
		if !slices.Contains(e.Attributes, t) {
			e.note("add-attribute", t.Name+"="+t.Value)
		}
	}
	return writeAttributes(ctx, e.tx, e.ID, attributes)
}

// changePreferences keeps the values out of the audit log: they give no rights, and are the user's own.
func (e *accountEdit) changePreferences(ctx context.Context, change func([]Preference) ([]Preference, error)) error {
	preferences, err := change(slices.Clone(e.Preferences))
	if err := cmp.Or(err, checkPreferences(preferences)); err != nil {
		return err
	}
	e.note("set-preferences", "")
	return writePreferences(ctx, e.tx, e.ID, preferences)
}

func writeAttributes(ctx context.Context, tx *sql.Tx, account string, attributes []Attribute) error {
	_, err := tx.ExecContext(ctx, `DELETE FROM account_attributes WHERE account = $1`, account)
	for i := 0; err == nil && i < len(attributes); i++ {
		t := attributes[i]
		_, err = tx.ExecContext(ctx, `INSERT INTO account_attributes (id, account, name, value) VALUES ($1, $2, $3, $4)`, t.ID, account, t.Name, t.Value)
	}
	return err
}

func writePreferences(ctx context.Context, tx *sql.Tx, account string, preferences []Preference) error {
	_, err := tx.ExecContext(ctx, `DELETE FROM account_preferences WHERE account = $1`, account)
	for i := 0; err == nil && i < len(preferences); i++ {
		p := preferences[i]
		_, err = tx.ExecContext(ctx, `INSERT INTO account_preferences (account, name, value) VALUES ($1, $2, $3)`, account, p.Name, p.Value)
	}
	return err
}
