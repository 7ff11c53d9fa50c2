package backup

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"hatband/adapter/harvest"
	"hatband/adapter/model"
	"hatband/internal/state"
)

// storedSet is a set definition. It is a stored format, and came with version 5.
type storedSet struct {
	ID          string `json:"id"`
	Spec        string `json:"spec"`
	Query       string `json:"query"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Created     act    `json:"created"`
	Modified    act    `json:"modified"`
}

func writeSets(ctx context.Context, db *state.DB, tx *sql.Tx, put func(entry) error) error {
	all, err := harvest.New(db).DefinitionsIn(ctx, tx)
	for i := 0; err == nil && i < len(all); i++ {
		d := all[i]
		err = put(entry{Set: &storedSet{
			d.ID, d.Spec, d.Query, d.Name, d.Description,
			act{At: d.Created, By: d.Creator.ID, ByName: d.Creator.Title}, act{At: d.Modified, By: d.Modifier.ID, ByName: d.Modifier.Title},
		}})
	}
	return err
}

// restoreSets only adds: a definition that has the id or the spec of one in the backup stays.
func (b *Backup) restoreSets(ctx context.Context, db *state.DB, tx *sql.Tx) error {
	if b.Sets == 0 {
		return nil
	}
	return b.reread(func(e entry) error {
		s := e.Set
		if s == nil {
			return nil
		}
		err := harvest.New(db).DefineIn(ctx, tx, harvest.Definition{
			ID: s.ID, Spec: s.Spec, Query: s.Query, Name: s.Name, Description: s.Description,
			Created: s.Created.At, Creator: s.Created.agent(), Modified: s.Modified.At, Modifier: s.Modified.agent(),
		})
		if err != nil && !errors.Is(err, model.ErrNotUnique) {
			return fmt.Errorf("the set definition %q: %w", s.Spec, err)
		}
		return nil
	})
}
