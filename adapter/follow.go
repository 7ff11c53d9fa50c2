package adapter

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"hatband/adapter/index"
	"hatband/adapter/locks"
	"hatband/adapter/store"
	"hatband/internal/upstream/census"
)

// Following says how changes made directly in Fedora are found.
type Following struct {
	// PIDs is a pattern with the wildcard *. If it is empty, Fedora is not asked.
	PIDs string
	// Within is the time in which a change is to reach the index.
	Within time.Duration
	// CompareEvery is how often all objects are compared with the index, which
	// alone finds purges.
	CompareEvery time.Duration
}

// Fedora dates a change by when its request began, so a slow upload lands behind
// changes that have been seen. Each poll looks a little way back, and a rarer
// sweep further, since Fedora loads every object that a search finds.
const (
	pollOverlap  = 15 * time.Second
	sweepOverlap = 15 * time.Minute
	sweepEvery   = time.Minute
	// sweepRest is how many times its own length a sweep waits, at least.
	sweepRest    = 10
	dueEvery     = time.Second
	shortestPoll = 100 * time.Millisecond
)

// Follow keeps the index up to date with what does not come through this
// process, until the context ends: changes and purges in Fedora, and embargoes
// and leases that end. Of instances with the same pattern, one does so at a time.
func (r *Background) Follow(ctx context.Context, f Following) {
	r.cluster.Lead(ctx, "follow "+f.PIDs, func(ctx context.Context) { r.follow(ctx, f) })
}

func (r *Background) follow(ctx context.Context, f Following) {
	every := max(f.Within/2, shortestPoll)
	var running sync.WaitGroup
	defer running.Wait()
	if f.PIDs != "" {
		polls, sweeps := &follower{indexer: r.indexer, Following: f}, &follower{indexer: r.indexer, Following: f}
		running.Go(func() { r.repeat(ctx, "look for changes in Fedora", every, 0, polls.poll) })
		running.Go(func() {
			r.repeat(ctx, "compare Fedora with the index", min(sweepEvery, f.CompareEvery), sweepRest, sweeps.sweep)
		})
	}
	running.Go(func() {
		r.repeat(ctx, "bring the sets for harvesters up to date", dueEvery, 0, r.harvest.tables.Regroup)
	})
	running.Go(func() { r.repeat(ctx, "sort records into the defined sets", dueEvery, 0, r.harvest.sortSets) })
	r.repeat(ctx, "index the objects that are due", min(dueEvery, every), 0, func(ctx context.Context) error {
		for {
			if more, err := r.rereadDue(ctx); !more || err != nil {
				return err
			}
		}
	})
}

// repeat starts work at an interval, or after rest times its last length if that
// is later. It logs only the first of a series of failures.
func (r *Background) repeat(ctx context.Context, task string, every, rest time.Duration, work func(context.Context) error) {
	for failing := false; ; {
		began := time.Now()
		err := work(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			r.log.WarnContext(ctx, "background work fails, and will be tried again", "task", task, "error", err)
		case err == nil && failing:
			r.log.InfoContext(ctx, "background work succeeds again", "task", task)
		}
		failing = err != nil
		took := time.Since(began)
		if locks.Pause(ctx, max(every-took, min(rest*took, rest*every), every/10)) != nil {
			return
		}
	}
}

// follower is the memory of one loop.
type follower struct {
	*indexer
	Following
	// seen has the changes that the last search found, and that were dealt with.
	seen map[string]time.Time
	// resume is where the last list of changes broke off, if it did.
	resume time.Time

	// After a comparison has failed, the next waits until retry, for a pause that doubles.
	failure error
	retry   time.Time
	pause   time.Duration
}

func (f *follower) poll(ctx context.Context) error {
	progress, err := f.index.Progress(ctx)
	if err != nil {
		return err
	}
	now := f.store.Now()
	since := progress.Followed
	// What came before the first poll is left to the first build and comparison.
	if since.IsZero() || since.After(now) {
		since = now
	}
	err = f.catchUp(ctx, since.Add(-pollOverlap))
	if err != nil {
		if !f.resume.After(since) || f.resume.After(now) {
			return err
		}
		now = f.resume
	}
	return cmp.Or(f.index.Advance(ctx, index.Progress{Followed: now}), err)
}

func (f *follower) sweep(ctx context.Context) error {
	progress, err := f.index.Progress(ctx)
	if err != nil {
		return err
	}
	built, err := f.index.Built(ctx)
	if err != nil {
		return err
	}
	// A governor or a content model may have been purged, or lie outside the pattern.
	if err := f.reviewUnfollowed(ctx, f.PIDs); err != nil {
		return err
	}
	now := f.store.Now()
	if now.Sub(progress.Compared).Abs() < f.CompareEvery {
		f.failure, f.pause = nil, 0
	} else if !time.Now().Before(f.retry) {
		if f.failure = f.compare(ctx, built); f.failure == nil {
			f.pause = 0
			return f.index.Advance(ctx, index.Progress{Compared: now})
		}
		f.pause = min(2*max(f.pause, sweepEvery), f.CompareEvery)
		f.retry = time.Now().Add(f.pause)
	}
	return cmp.Or(f.catchUp(ctx, now.Add(-sweepOverlap)), f.failure)
}

// catchUp refreshes the objects that changed since a time. If their list breaks
// off it then fails, and the next call goes on from there instead.
func (f *follower) catchUp(ctx context.Context, since time.Time) error {
	if !f.resume.IsZero() {
		since = f.resume
	}
	changes, doubt := f.store.Changes(ctx, f.PIDs, since)
	if doubt != nil && !errors.Is(doubt, census.ErrIncomplete) {
		return doubt
	}
	changed, seen := make(map[string]time.Time), make(map[string]time.Time, len(changes))
	var ids []string
	for _, c := range changes {
		if f.seen[c.ID].Equal(c.Modified) {
			seen[c.ID] = c.Modified
		} else {
			changed[c.ID], ids = c.Modified, append(ids, c.ID)
		}
	}
	var mu sync.Mutex
	f.seen = seen
	err := f.eachReadable(ctx, ids, func(ctx context.Context, id string) error {
		err := f.refreshUnlessKnown(ctx, id, changed[id])
		if err == nil {
			mu.Lock()
			defer mu.Unlock()
			seen[id] = changed[id]
		}
		return err
	})
	if err != nil {
		return err
	}
	f.resume = time.Time{}
	if gap, ok := errors.AsType[*census.Break](doubt); ok {
		f.resume = gap.From
	}
	return doubt
}

func (f *follower) refreshUnlessKnown(ctx context.Context, id string, modified time.Time) error {
	known, err := f.index.Known(ctx, id)
	if err != nil {
		return err
	}
	// A rebuild may have indexed the change to a source without reviewing what rests on it.
	if source, err := f.index.IsSource(ctx, id); err != nil || !source && known.Unstable && known.Modified.Equal(modified) {
		return err
	}
	return f.refresh(ctx, id)
}

// compare refreshes each object on which Fedora's list and the index disagree.
// It adds objects only to an index that has been built, which is a rebuild's job.
func (f *follower) compare(ctx context.Context, built bool) error {
	all, doubt := f.store.Changes(ctx, f.PIDs, time.Time{})
	if doubt != nil && !errors.Is(doubt, census.ErrIncomplete) {
		return doubt
	}
	slices.SortFunc(all, func(a, b store.Change) int { return strings.Compare(a.ID, b.ID) })
	var ids []string
	// A list that may be incomplete tells of no purge.
	if doubt == nil {
		var err error
		if ids, err = f.unlisted(ctx, all); err != nil {
			return err
		}
	}
	for _, c := range all {
		known, err := f.index.Known(ctx, c.ID)
		if err != nil {
			return err
		}
		if built && !known.Present || known.Unstable && !known.Modified.Equal(c.Modified) {
			ids = append(ids, c.ID)
		}
	}
	return cmp.Or(f.eachReadable(ctx, ids, f.refresh), doubt)
}

// unlisted returns the indexed objects that a sorted list lacks: they were purged, or are newer than it.
func (f *follower) unlisted(ctx context.Context, all []store.Change) (ids []string, _ error) {
	for after := ""; ; {
		page, err := f.index.IDs(ctx, after, indexPage)
		if len(page) == 0 || err != nil {
			return ids, err
		}
		for _, id := range page {
			_, listed := slices.BinarySearchFunc(all, id, func(c store.Change, id string) int { return strings.Compare(c.ID, id) })
			if !listed && census.Fits(f.PIDs, id) {
				ids = append(ids, id)
			}
		}
		after = page[len(page)-1]
	}
}
