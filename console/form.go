package console

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/profile"
)

// The names of a field's inputs begin with these.
const (
	valuePrefix = "m."
	basePrefix  = "was."
)

// form is a record as a profile shows it.
type form struct {
	adapter.Form
	Fields []*field
}

type field struct {
	*profile.Field
	ID   string
	Rows []row
	// Base is a digest of the values that the person began with. It tells their
	// changes from those of others, whatever became of that version.
	Base   string
	Errors []string
	// Theirs is what somebody else has put here meanwhile, if Contested.
	Theirs    []row
	Contested bool
	// Focus is the row, counted from 1, that takes the keyboard.
	Focus int
}

type row struct{ Value, Role string }

func (f *field) Input() string     { return valuePrefix + f.Name }
func (f *field) RoleInput() string { return valuePrefix + f.RoleKey() }
func (f *field) BaseInput() string { return basePrefix + f.Name }
func (f *field) Required() bool    { return f.Obligation == profile.Required }

// input is one row as it is drawn.
type input struct {
	row
	Field  *field
	Number int
}

// Inputs has at least one row to type into.
func (f *field) Inputs() []input {
	inputs := make([]input, max(len(f.Rows), 1))
	for i := range inputs {
		if inputs[i].Field, inputs[i].Number = f, i+1; i < len(f.Rows) {
			inputs[i].row = f.Rows[i]
		}
	}
	return inputs
}

// Choices keeps a stored value on offer, even if the vocabulary has lost it.
func (input) Choices(v *profile.Vocabulary, current string) []string {
	if current == "" || slices.Contains(v.Terms, current) {
		return v.Terms
	}
	return append([]string{current}, v.Terms...)
}

func rowsOf(texts, roles []string) []row {
	rows := make([]row, len(texts))
	for i, text := range texts {
		if rows[i].Value = typed(text); i < len(roles) {
			rows[i].Role = roles[i]
		}
	}
	return rows
}

// digest leaves out blank rows, and the line ends that browsers change or drop.
func (f *field) digest(rows []row) string {
	h, lineEnds := sha256.New(), strings.NewReplacer("\r", "", "\n", "")
	if f.Multiline {
		lineEnds = strings.NewReplacer("\r", "")
	}
	for _, r := range rows {
		if value := lineEnds.Replace(strings.TrimSpace(r.Value)); value != "" {
			fmt.Fprintf(h, "%q%q", value, r.Role)
		}
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:12])
}

func (f *field) changed() bool { return f.digest(f.Rows) != f.Base }

// newForm shows the stored record.
func newForm(of adapter.Form) (*form, error) {
	values, err := of.Profile.Values(of.Data)
	f := &form{Form: of}
	for i, definition := range of.Profile.Fields {
		added := &field{Field: definition, ID: fmt.Sprint("field-", i), Rows: rowsOf(values[definition.Name], values[definition.RoleKey()])}
		added.Base = added.digest(added.Rows)
		f.Fields = append(f.Fields, added)
	}
	return f, err
}

// take puts in what the person has changed. The other fields go on showing the
// stored record, which may be newer than the one that they began with.
func (f *form) take(r *http.Request) {
	for _, stored := range f.Fields {
		texts, sent := r.PostForm[stored.Input()]
		if !sent {
			continue
		}
		rows, base := rowsOf(texts, r.PostForm[stored.RoleInput()]), stored.Base
		if r.PostForm.Has(stored.BaseInput()) {
			base = r.PostForm.Get(stored.BaseInput())
		}
		switch now := stored.digest(rows); {
		case base == stored.Base || now == stored.Base:
			stored.Rows = rows
		case now != base:
			stored.Theirs, stored.Contested, stored.Rows = stored.Rows, true, rows
		}
	}
}

// typing returns the text in each field of a sent form that cannot be shown again.
func typing(r *http.Request) map[string]string {
	texts := make(map[string]string)
	for input, values := range r.PostForm {
		name, isField := strings.CutPrefix(input, valuePrefix)
		if text := strings.TrimSpace(typed(strings.Join(values, "\n"))); isField && text != "" {
			texts[name] = text
		}
	}
	return texts
}

// grow gives a field one more row, and reports whether there is such a field.
func (f *form) grow(name string) bool {
	grown := f.field(name)
	if grown != nil {
		grown.Rows = append(grown.Rows, row{})
		grown.Focus = len(grown.Rows)
	}
	return grown != nil
}

func (f *form) field(name string) *field {
	if i := slices.IndexFunc(f.Fields, func(other *field) bool { return other.Name == name }); i >= 0 {
		return f.Fields[i]
	}
	return nil
}

// record returns the record with the changed fields in it. It puts what is wrong
// beside the fields. A draft may lack what is required.
func (f *form) record(draft bool) ([]byte, *problem, error) {
	values := make(profile.Values)
	for _, changed := range f.Fields {
		if !changed.changed() {
			continue
		}
		for _, r := range changed.Rows {
			if values[changed.Name] = append(values[changed.Name], r.Value); changed.Roles != nil {
				values[changed.RoleKey()] = append(values[changed.RoleKey()], r.Role)
			}
		}
	}
	record, err := f.Profile.Apply(f.Data, values)
	if err != nil {
		return nil, nil, err
	}
	var trouble *problem
	for _, p := range f.Profile.Validate(record) {
		at := f.field(p.Field)
		if at == nil || !f.Enforced || p.Missing && draft {
			continue
		}
		at.Errors = append(at.Errors, sentence(p.Message))
		trouble = &problem{status: http.StatusUnprocessableEntity, Message: "Nothing has been saved yet. Please correct the marked fields."}
	}
	return record, trouble, nil
}

type section struct {
	Label  string
	Fields []*field
	// Unfolded is false for a section that can stay folded, as nothing in it needs attention.
	Unfolded bool
}

// Sections groups the fields as the profile does.
func (f *form) Sections() (sections []section) {
	for _, s := range append(slices.Clone(f.Profile.Sections), profile.Section{Label: "Description"}) {
		group := section{Label: s.Label, Unfolded: len(sections) == 0}
		for _, member := range f.Fields {
			if member.Section == s.ID {
				group.Fields = append(group.Fields, member)
				group.Unfolded = group.Unfolded || member.Required() || member.Errors != nil || member.Contested || member.Focus > 0 ||
					member.digest(member.Rows) != member.digest(nil)
			}
		}
		if group.Fields != nil {
			sections = append(sections, group)
		}
	}
	return sections
}
