package adapter

import (
	"context"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/catalogue"
	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/adapter/queue"
	"hatband/adapter/ranked"
	"hatband/cache"
	"hatband/internal/state"
)

// readyPatience is how long Fedora, and then the state store, may take to say that they are there.
const readyPatience = 5 * time.Second

// Readiness is whether Fedora and the state store can be used.
type Readiness struct {
	FedoraVersion string
	FedoraTook    time.Duration
	// FedoraFailure and StoreFailure are why one cannot.
	FedoraFailure, StoreFailure error
	// DiskFull says that the store fails for that reason, and can still be read.
	DiskFull  bool
	Catalogue catalogue.Status
}

// Readiness is the one check behind every report on the service's health. Its
// causes and the catalogue's gaps are for staff only.
func (r *Background) Readiness(ctx context.Context) Readiness { return r.readiness(ctx) }

func (r *indexer) readiness(ctx context.Context) (ready Readiness) {
	asking, cancel := context.WithTimeout(ctx, readyPatience)
	defer cancel()
	start := time.Now()
	ready.FedoraVersion, ready.FedoraFailure = r.store.FedoraVersion(asking)
	ready.FedoraTook = time.Since(start)

	asking, cancel = context.WithTimeout(ctx, readyPatience)
	defer cancel()
	if ready.Catalogue, ready.StoreFailure = r.catalogue.Status(asking); ready.StoreFailure != nil {
		return ready
	}
	if ready.StoreFailure = r.db.CheckWritable(asking); state.DiskFull(ready.StoreFailure) {
		ready.DiskFull, ready.StoreFailure = true, model.DiskFull()
	}
	return ready
}

// Vitals is the state of Fedora, the state store, the index and the cache.
type Vitals struct {
	Readiness
	Damage  Damage
	Indexed int
	index.Progress
	Text ranked.Progress

	Cache      cache.Stats
	Unfinished int
	ReadOnly   bool
}

// Vitals reports on the service, also while Fedora is down.
func (r *Status) Vitals(ctx context.Context, c access.Caller) (v Vitals, err error) {
	if err := r.PermitInspection(c); err != nil {
		return v, err
	}
	v = Vitals{Readiness: r.readiness(ctx), Cache: r.cache.Stats(), Unfinished: r.unfinishedJobs(), ReadOnly: r.readOnly}
	if v.Damage, err = KnownDamage(ctx, r.db); err != nil {
		return v, err
	}
	if v.Progress, err = r.index.Progress(ctx); err != nil {
		return v, err
	}
	if v.Text, err = r.ranked.Progress(ctx); err != nil {
		return v, err
	}
	all, err := r.index.Search(ctx, c.Scope(), index.Query{})
	v.Indexed = all.Total
	return v, err
}

// Ingests lists the asynchronous ingests that wait, run or have failed.
func (r *Status) Ingests(ctx context.Context, c access.Caller, offset, limit int) (queue.Jobs, error) {
	if !c.MayInspect() {
		return queue.Jobs{}, c.Refusal("list the ingest jobs")
	}
	return r.queue.List(ctx, offset, limit)
}
