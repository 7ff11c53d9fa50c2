package adapter

import (
	"context"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/adapter/queue"
	"hatband/cache"
)

// fedoraPatience is how long Fedora may take to say that it is there.
const fedoraPatience = 5 * time.Second

// Vitals is the state of Fedora, the index and the cache.
type Vitals struct {
	FedoraVersion string
	FedoraTook    time.Duration
	// FedoraFailure is why Fedora did not answer.
	FedoraFailure error

	IndexBuilt bool
	Indexed    int
	index.Progress

	Cache      cache.Stats
	Unfinished int
	ReadOnly   bool
}

// Vitals reports on the service, also while Fedora is down.
func (r *Repository) Vitals(ctx context.Context, c access.Caller) (v Vitals, err error) {
	if !c.MayInspect() {
		return v, c.Refusal("see the state of the service")
	}
	v = Vitals{Cache: r.cache.Stats(), Unfinished: r.Unfinished(), ReadOnly: r.readOnly}
	asking, cancel := context.WithTimeout(ctx, fedoraPatience)
	defer cancel()
	start := time.Now()
	v.FedoraVersion, v.FedoraFailure = r.store.FedoraVersion(asking)
	v.FedoraTook = time.Since(start)
	if v.IndexBuilt, err = r.index.Built(ctx); err != nil {
		return v, err
	}
	if v.Progress, err = r.index.Progress(ctx); err != nil {
		return v, err
	}
	all, err := r.index.Search(ctx, c.Scope(), index.Query{})
	v.Indexed = all.Total
	return v, err
}

// Ingests lists the asynchronous ingests that wait, run or have failed.
func (r *Repository) Ingests(ctx context.Context, c access.Caller, offset, limit int) (queue.Jobs, error) {
	if !c.MayInspect() {
		return queue.Jobs{}, c.Refusal("list the ingest jobs")
	}
	return r.queue.List(ctx, offset, limit)
}
