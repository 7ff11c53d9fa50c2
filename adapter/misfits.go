package adapter

import (
	"context"
	"time"

	"hatband/adapter/index"
	"hatband/adapter/mapping"
	"hatband/adapter/store"
)

// Misfits returns a sentence for each entry and closing rule of the mappings
// that fits nothing that the index knows. It does not call Fedora.
func Misfits(ctx context.Context, ix *index.Index, mappings mapping.Set) ([]string, error) {
	sources, err := ix.Sources(ctx)
	if err != nil {
		return nil, err
	}
	var classes []mapping.Class
	for _, source := range sources {
		if !store.IsMapping(source) {
			continue
		}
		class := store.ClassOf(source)
		if class.Terms, err = ix.ClassTerms(ctx, source); err != nil {
			return nil, err
		}
		classes = append(classes, class)
	}
	strangers, err := mappings.Strangers(func(pid string) (bool, error) {
		known, err := ix.Known(ctx, pid)
		return known.Present, err
	})
	return append(mappings.Misfits(classes), strangers...), err
}

// WarnOfMisfits logs the [Misfits] and returns, as soon as the index has been
// built and has every object as the present mappings read it.
func (r *Background) WarnOfMisfits(ctx context.Context) {
	if r.store.Mappings.IsZero() {
		return
	}
	ctx, done := context.WithCancel(ctx)
	defer done()
	r.repeat(ctx, "compare the mappings with the index", time.Second, 0, func(ctx context.Context) error {
		if built, err := r.index.Built(ctx); !built {
			return err
		}
		if due, err := r.index.Due(ctx, 1); len(due) > 0 || err != nil {
			return err
		}
		misfits, err := Misfits(ctx, r.index, r.store.Mappings)
		if err != nil {
			return err
		}
		for _, misfit := range misfits {
			r.log.WarnContext(ctx, "a mapping fits nothing, and may leave open what it was meant to close", "fault", misfit)
		}
		done()
		return nil
	})
}
