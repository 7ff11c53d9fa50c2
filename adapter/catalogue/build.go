package catalogue

import (
	"context"
	"sync"
	"time"

	"hatband/adapter/locks"
)

// A running build renews its lease, so one that was killed soon stops counting.
// No more rests on it than whether a decision waits before it is refused.
const lease, renewEvery = 10 * time.Second, 2 * time.Second

// Expect makes decisions wait for a build that is about to begin.
func (c *Catalogue) Expect(ctx context.Context) error {
	return c.update(ctx, `UPDATE catalogue_state SET building_until = $1`, time.Now().Add(lease).UnixNano())
}

// Build runs work as a build, for which the decisions of all processes wait. Work
// succeeds only if each object on a whole list of Fedora's is in the index or a gap.
func (c *Catalogue) Build(ctx context.Context, work func() error) error {
	if err := c.Expect(ctx); err != nil {
		return err
	}
	working, stop := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for locks.Pause(working, renewEvery) == nil {
			_ = c.Expect(ctx) // the work meets the same failure
		}
	})
	err := work()
	stop()
	renewing.Wait()
	if err == nil {
		return c.MarkListed(ctx)
	}
	setback := storable(err.Error())
	if ctx.Err() != nil {
		setback = "it was stopped"
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), renewEvery)
	defer cancel()
	// If this fails too, the lease runs out.
	_ = c.update(ctx, `UPDATE catalogue_state SET building_until = 0, setback = CASE WHEN listed THEN '' ELSE $1 END`, setback)
	return err
}

// MarkListed records that Fedora has no object but those in the index and the gaps.
func (c *Catalogue) MarkListed(ctx context.Context) error {
	return c.update(ctx, `UPDATE catalogue_state SET listed = TRUE, relist = FALSE, setback = '', reached = '', building_until = 0`)
}

// Listed reports whether MarkListed has, and no build is needed.
func (c *Catalogue) Listed(ctx context.Context) (bool, error) {
	p, err := c.progress(ctx)
	return p.listed, err
}

// Relist reports whether an upgrade has brought a kind of object that the last build passed
// over. No decision rests on those, so the catalogue stays complete until the next has them.
func (c *Catalogue) Relist(ctx context.Context) (due bool, err error) {
	err = c.db.QueryRowContext(ctx, `SELECT relist FROM catalogue_state`).Scan(&due)
	return due, failed("read", err)
}

// Reach records that a build has read its sorted list up to an id.
func (c *Catalogue) Reach(ctx context.Context, id string) error {
	return c.update(ctx, `UPDATE catalogue_state SET reached = $1`, id)
}

// Reached returns that id, or "". A build that is taken up again goes on from there.
func (c *Catalogue) Reached(ctx context.Context) (id string, err error) {
	err = c.db.QueryRowContext(ctx, `SELECT reached FROM catalogue_state`).Scan(&id)
	return id, failed("read", err)
}
