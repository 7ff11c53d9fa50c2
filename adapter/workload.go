package adapter

import (
	"context"
	"time"

	"hatband/adapter/catalogue"
)

// Workload is the work that is still to be done.
type Workload struct {
	// Waiting and Failed count asynchronous ingests.
	Waiting, Failed int
	LongestWait     time.Duration
	Unfinished      int

	IndexBuilt bool
	Catalogue  catalogue.Status
	// Undone counts the closings that Fedora has been seen to lose.
	Undone int
	// IndexLag is the time since Fedora was last asked for changes, or 0 if it never was.
	IndexLag time.Duration
}

// Workload asks the state store, and not Fedora.
func (r *Background) Workload(ctx context.Context) (Workload, error) {
	jobs, err := r.queue.List(ctx, 0, 1)
	if err != nil {
		return Workload{}, err
	}
	b := Workload{Waiting: jobs.Waiting, Failed: jobs.Failed, Unfinished: r.unfinishedJobs()}
	if len(jobs.Page) > 0 && jobs.Page[0].Waiting {
		b.LongestWait = time.Since(jobs.Page[0].Queued)
	}
	if b.IndexBuilt, err = r.index.Built(ctx); err != nil {
		return b, err
	}
	if b.Catalogue, err = r.catalogue.Status(ctx); err != nil {
		return b, err
	}
	if b.Undone, _, err = r.closings.Undone(ctx, 0); err != nil {
		return b, err
	}
	progress, err := r.index.Progress(ctx)
	if !progress.Followed.IsZero() {
		b.IndexLag = max(r.store.Now().Sub(progress.Followed), 0)
	}
	return b, err
}

// Unfinished counts the jobs that [Background.Run] has yet to finish. It is -1
// if the state store does not tell.
func (r *Background) Unfinished() int { return r.unfinishedJobs() }
