package adapter

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/harvest"
	"hatband/adapter/model"
)

// Harvest lists what is public for harvesters and crawlers. It takes no caller,
// since it shows to all what an anonymous caller from nowhere sees.
type Harvest struct {
	reads  *reader
	tables harvest.Tables
	// sorting lets one at a time sort records into the defined sets.
	sorting chan struct{}
}

func newHarvest(r *Repository, cfg Config) *Harvest {
	h := &Harvest{r.reader, harvest.New(cfg.DB), make(chan struct{}, 1)}
	r.index.Accompany(h.tables)
	return h
}

// Filled fails with [model.ErrBusy] while the index is built or renewed. A harvester would take
// what a list lacks until then for deleted.
func (h *Harvest) Filled(ctx context.Context) error {
	listed, err := h.reads.catalogue.Listed(ctx)
	outdated, errOutdated := h.reads.index.Outdated(ctx, 1)
	switch {
	case err != nil || errOutdated != nil:
		return errors.Join(err, errOutdated)
	case !listed:
		return model.Errorf(model.ErrBusy, "the list of public records is not complete until the index has been built")
	case len(outdated) > 0:
		return model.Errorf(model.ErrBusy, "the list of public records is not complete until the index has been brought up to date with this version")
	}
	return nil
}

func whenFilled[V any](ctx context.Context, h *Harvest, read func() (V, error)) (none V, _ error) {
	if err := h.Filled(ctx); err != nil {
		return none, err
	}
	return read()
}

// ResponseDate is [harvest.Tables.Now].
func (h *Harvest) ResponseDate(ctx context.Context) (time.Time, error) { return h.tables.Now(ctx) }

// EarliestStamp is [harvest.Tables.Earliest].
func (h *Harvest) EarliestStamp(ctx context.Context) (time.Time, error) {
	return h.tables.Earliest(ctx)
}

// PublicRecords returns a page of them.
func (h *Harvest) PublicRecords(ctx context.Context, q harvest.Query) (harvest.Page, error) {
	return whenFilled(ctx, h, func() (p harvest.Page, err error) {
		h.catchUp(ctx)
		if harvest.InAll(q.Namespace) || h.reads.searchTurn == nil {
			return h.tables.List(ctx, q)
		}
		// One page of a rare format may go through all records.
		err = h.reads.searchTurn(ctx, true, func(ctx context.Context) (err error) {
			p, err = h.tables.List(ctx, q)
			return err
		})
		return p, err
	})
}

// PublicRecord returns one in a format.
func (h *Harvest) PublicRecord(ctx context.Context, id, namespace string) (harvest.Record, error) {
	return whenFilled(ctx, h, func() (harvest.Record, error) {
		h.catchUp(ctx)
		return h.tables.Record(ctx, id, namespace)
	})
}

// PublicFormats returns those of a record, or without an id of all.
func (h *Harvest) PublicFormats(ctx context.Context, id string) ([]harvest.Format, error) {
	return whenFilled(ctx, h, func() ([]harvest.Format, error) {
		if id == "" {
			return h.tables.Formats(ctx)
		}
		return h.tables.FormatsOf(ctx, id)
	})
}

// PublicSets returns the first of those whose places come after one.
func (h *Harvest) PublicSets(ctx context.Context, after string, limit int) ([]harvest.Set, error) {
	return whenFilled(ctx, h, func() ([]harvest.Set, error) { return h.tables.Sets(ctx, after, limit) })
}

// PublicSpecs returns the names of the sets that queries define.
func (h *Harvest) PublicSpecs(ctx context.Context) (map[string]bool, error) {
	all, err := h.tables.Definitions(ctx)
	specs := make(map[string]bool, len(all))
	for _, d := range all {
		specs[d.Spec] = true
	}
	return specs, err
}

// PublicSheets is [harvest.Tables.Sheets].
func (h *Harvest) PublicSheets(ctx context.Context) ([]int, error) {
	return whenFilled(ctx, h, func() ([]int, error) { return h.tables.Sheets(ctx) })
}

// PublicSheet is [harvest.Tables.Sheet].
func (h *Harvest) PublicSheet(ctx context.Context, sheet int) ([]harvest.Record, error) {
	return whenFilled(ctx, h, func() ([]harvest.Record, error) { return h.tables.Sheet(ctx, sheet) })
}
