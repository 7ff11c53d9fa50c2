package adapter

import (
	"context"

	"hatband/adapter/journal"
	"hatband/internal/state/cluster"
)

// This file ties the repository to the other processes on a store in PostgreSQL.

func openJournal(ctx context.Context, cfg Config) (*journal.Journal, error) {
	switch {
	case cfg.Cluster != nil:
		return journal.OpenShared(cfg.DB, cfg.Cluster), nil
	case cfg.Command:
		return journal.OpenForCommand(ctx, cfg.DB)
	}
	return journal.Open(ctx, cfg.DB)
}

// join has each write to Fedora fenced and made known, and the cache heed those of others.
func (r *indexer) join(cfg Config) {
	if cfg.Cluster == nil {
		return
	}
	r.cluster, r.locks.Cluster, r.store.Locks.Cluster = cfg.Cluster, cfg.Cluster, cfg.Cluster
	cfg.Fedora.GuardWrites(r.cluster.Writing)
	r.cluster.OnGap(r.cache.Clear)
	r.cluster.Listen(cluster.Changed, func(id string) {
		r.store.Forget(id)
		r.cache.Invalidate(plainModelKey(id))
	})
}

// tellOthers is for what they cannot learn from a call to Fedora as it is made: a
// write that landed late, one that did not come through Hatband, or a new index entry.
func (r *indexer) tellOthers(ctx context.Context, id string) {
	r.cluster.Announce(ctx, cluster.Changed, id)
}
