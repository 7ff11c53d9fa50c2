package adapter

import (
	"context"
	"slices"

	"hatband/adapter/catalogue"
	"hatband/adapter/index"
	"hatband/internal/state"
	"hatband/internal/upstream/census"
)

// Damage is what a state store knows of damaged objects.
type Damage struct {
	// Objects are those that the index could not read, and those that broke a listing.
	Objects catalogue.Gaps
	// FailedSearches have each cost Fedora a database connection. Once Spent, no more are risked.
	FailedSearches int
	Spent          bool
}

// KnownDamage asks the state store, and not Fedora.
func KnownDamage(ctx context.Context, db *state.DB) (Damage, error) {
	gaps := catalogue.New(db, index.New(db))
	status, err := gaps.Status(ctx)
	if err != nil {
		return Damage{}, err
	}
	record, err := census.Read(ctx, db)
	d := Damage{status.Damaged, record.Failed, record.Spent()}
	for _, damaged := range record.Damaged {
		if err != nil {
			break
		}
		var counted bool
		if counted, err = gaps.Lacks(ctx, damaged.PID); !counted {
			d.Objects.Count++
		}
		if !slices.ContainsFunc(d.Objects.First, func(g catalogue.Gap) bool { return g.ID == damaged.PID }) {
			d.Objects.First = append(d.Objects.First, catalogue.Gap{ID: damaged.PID, Cause: damaged.Cause})
		}
	}
	d.Objects.Count = max(d.Objects.Count, len(d.Objects.First))
	return d, err
}
