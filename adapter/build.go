package adapter

import (
	"context"
	"errors"
	"time"

	"hatband/adapter/locks"
	"hatband/internal/upstream/census"
)

// This file makes the index complete without anybody's help.

const (
	// The pause after a failed build doubles, up to a length that depends on the
	// cause: a Fedora that is back is soon noticed, but a listing is dear.
	firstBuildPause   = time.Second
	outageBuildPause  = 10 * time.Second
	listingBuildPause = 15 * time.Minute
)

// IndexIncomplete reports whether a search that begins now may lack hits.
func (r *Repository) IndexIncomplete(ctx context.Context) bool { return r.catalogue.Check(ctx) != nil }

// needsBuild heeds first only for an index that has never been built. One that an
// older version built is always compared with Fedora, since it may lack objects.
func (r *Background) needsBuild(ctx context.Context, first bool) (bool, error) {
	built, err := r.index.Built(ctx)
	if err != nil || !built {
		return first, err
	}
	listed, err := r.catalogue.Listed(ctx)
	return !listed, err
}

// ExpectBuild makes decisions wait for the build that [Background.CompleteIndex] is
// about to begin. If none is to come though one is needed, it says so in the log.
func (r *Background) ExpectBuild(ctx context.Context, first bool) error {
	if needed, err := r.needsBuild(ctx, first); err != nil {
		return err
	} else if needed {
		return r.catalogue.Expect(ctx)
	}
	listed, err := r.catalogue.Listed(ctx)
	if err == nil && !listed {
		r.log.WarnContext(ctx, `the index has never been built, and index-on-start is off; `+
			`lists are incomplete, and deletes, moves and other decisions are refused, until "hatband index rebuild" has run`)
	}
	return err
}

// CompleteIndex builds or renews the index if it needs that, and takes the work up
// again until it succeeds or the context ends. With first false it does not begin an
// index that has never been built. Of several instances, one does so at a time.
func (r *Background) CompleteIndex(ctx context.Context, first bool) {
	r.cluster.Lead(ctx, "first index", func(ctx context.Context) {
		for pause := firstBuildPause; ; pause *= 2 {
			began := time.Now()
			// Decisions wait for the first, and harvesters for the second.
			err := errors.Join(r.completeIndex(ctx, first), r.renewIndex(ctx), r.addNewKinds(ctx))
			if err == nil || ctx.Err() != nil {
				return
			}
			if errors.Is(err, census.ErrIncomplete) {
				pause = min(pause, listingBuildPause)
			} else {
				pause = min(pause, outageBuildPause)
			}
			// A build that fails late each time must not list Fedora without a rest.
			wait := max(pause, min(time.Since(began)/10, listingBuildPause))
			r.log.ErrorContext(ctx, "the index is incomplete or out of date, and its build will be taken up again", "after", wait.String(), "error", err)
			if locks.Pause(ctx, wait) != nil {
				return
			}
		}
	})
}

func (r *Background) completeIndex(ctx context.Context, first bool) error {
	if needed, err := r.needsBuild(ctx, first); !needed || err != nil {
		return err
	}
	r.log.InfoContext(ctx, "building the index; lists are incomplete until that ends")
	built, err := r.index.Built(ctx)
	if err != nil {
		return err
	}
	reached, err := r.catalogue.Reached(ctx)
	if err != nil {
		return err
	}
	// An entry that only a write has made lacks the PIDs of older versions.
	result, err := r.build(ctx, func(id string) bool { return built || id <= reached }, nil)
	for id, err := range result.Failed {
		r.log.WarnContext(ctx, "not indexed yet", "object", id, "error", err)
	}
	if err == nil {
		r.log.InfoContext(ctx, "built the index", "indexed", result.Indexed, "failed", len(result.Failed))
		r.warnOfOtherNamespaces(ctx)
	}
	return err
}

// addNewKinds reads the objects that the version which built the index did not know.
func (r *Background) addNewKinds(ctx context.Context) error {
	if due, err := r.catalogue.Relist(ctx); !due || err != nil {
		return err
	}
	result, err := r.rebuildIndex(ctx, false, nil)
	if err == nil {
		r.log.InfoContext(ctx, "indexed the objects that an earlier version passed over", "indexed", result.Indexed, "failed", len(result.Failed))
	}
	return err
}

// renewIndex reads again each object that was indexed before an upgrade changed what
// an entry holds. The old entry serves until then, and Fedora is not listed.
func (r *Background) renewIndex(ctx context.Context) error {
	result := Rebuilt{Failed: make(map[string]error)}
	for begun := false; ; begun = true {
		ids, err := r.index.Outdated(ctx, indexPage)
		switch {
		case err != nil:
			return err
		case len(ids) == 0:
			if begun {
				r.log.InfoContext(ctx, "brought the index up to date", "indexed", result.Indexed, "failed", len(result.Failed))
			}
			return r.index.MarkRenewed(ctx)
		case !begun:
			r.log.InfoContext(ctx, "bringing the index up to date with this version; searches go on meanwhile")
		}
		if err := r.rebuild(ctx, ids, &result, func(done int) error { return r.index.RenewedUpTo(ctx, ids[done-1]) }); err != nil {
			return err
		}
	}
}
