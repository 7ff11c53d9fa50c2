package doctor

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"hatband/adapter"
	"hatband/adapter/catalogue"
	"hatband/adapter/index"
	"hatband/fedora"
	"hatband/internal/config"
	"hatband/internal/state"
	"hatband/internal/upstream/census"
)

// mostCounted bounds the work of counting.
const mostCounted = 1000

var errNoIndex = errors.New("there is no index yet")

// openStore makes no store in a data folder that has none.
func openStore(ctx context.Context, cfg *config.Config) (*state.DB, error) {
	if cfg.DatabaseURL == "" && !state.Exists(cfg.DataDir) {
		return nil, errNoIndex
	}
	return cfg.Store().Open(ctx)
}

// stateStore runs the checks that read the state store.
func (s *site) stateStore(ctx context.Context, r *Report) {
	unusable := func(err error) Finding {
		return Finding{Level: Failure, Text: err.Error(), Mend: "run the doctor as the user and with the version of Hatband that serve this folder."}
	}
	db, err := openStore(ctx, s.Config)
	if errors.Is(err, errNoIndex) {
		r.add("index", Finding{
			Level: Warning, Text: s.DataDir + " has no index yet.",
			Mend: "start hatband serve, which builds it, or give the server's folder with --data-dir.",
		})
		return
	} else if err != nil {
		r.add("index", unusable(err))
		return
	}
	defer db.Close()
	for _, check := range []struct {
		name string
		run  func(context.Context, *state.DB) (Finding, error)
	}{{"index", s.index}, {"damage", damage}, {"closings", undoneClosings}, {"namespace", s.namespace}} {
		f, err := check.run(ctx, db)
		if err != nil {
			f = unusable(err)
		}
		r.add(check.name, f)
	}
}

func (s *site) index(ctx context.Context, db *state.DB) (Finding, error) {
	ix := index.New(db)
	status, err := catalogue.New(db, ix).Status(ctx)
	if err != nil || !status.Complete {
		text := "The index is incomplete, so lists lack objects and decisions that rest on it are refused:\n" + status.Why + "."
		if status.Setback != "" {
			text += "\nThe last build: " + status.Setback + "."
		}
		return Finding{
			Level: Warning, Text: text + named(status.Missing),
			Mend: "wait if a server is at work on it; otherwise run hatband index rebuild.",
		}, err
	}
	f, err := s.lag(ctx, db, ix)
	if err != nil {
		f = Finding{
			Level: Failure, Text: fmt.Sprintf("The index cannot be compared with Fedora: %v.", err),
			Mend: "let the user call findObjects; if that fails in Fedora itself, rebuild Fedora's SQL database.",
		}
	}
	return f, nil
}

func damage(ctx context.Context, db *state.DB) (Finding, error) {
	d, err := adapter.KnownDamage(ctx, db)
	f := Finding{
		Level: Warning, Text: fmt.Sprintf("Objects that cannot be read: %d.%s", d.Objects.Count, named(d.Objects)),
		Mend: "put each one's file in Fedora's object store back from a backup. A running server notices that.",
	}
	switch {
	case d.Spent:
		f.Level = Failure
		f.Text += fmt.Sprintf("\n%d searches have failed, and no more are risked, so a listing may be incomplete.", d.FailedSearches)
		f.Mend += "\nThen restart Fedora, and run hatband state fedora-restarted."
	case d.Objects.Count == 0:
		f = ok("No object is known to be damaged.")
	}
	return f, err
}

func named(gaps catalogue.Gaps) (lines string) {
	for _, g := range gaps.First[:min(len(gaps.First), mostNamed)] {
		lines += "\n" + g.ID + ": " + g.Cause
	}
	return lines
}

func (s *site) lag(ctx context.Context, db *state.DB, ix *index.Index) (Finding, error) {
	progress, err := ix.Progress(ctx)
	if err != nil || !s.Follow || progress.Followed.IsZero() {
		return Finding{
			Level: Warning, Text: "No server follows the changes made directly in Fedora.",
			Mend: "run hatband serve with follow on, or hatband index rebuild after such changes.",
		}, err
	}
	now := s.fedora.Now()
	missed, err := census.New(s.fedora, db, census.Own, nil).Count(ctx, s.FollowPIDs, progress.Followed.Add(clockError), now.Add(-s.CacheTTL))
	if err != nil || missed > 0 {
		return Finding{
			Level: Failure,
			Text:  fmt.Sprintf("The index is %s behind Fedora. Objects changed since: %s.", now.Sub(progress.Followed).Round(time.Second), count(missed)),
			Mend:  "start hatband serve, which catches up. If it is running, its log says what fails.",
		}, err
	}
	if due, err := ix.Due(ctx, mostCounted); err != nil || len(due) > 0 {
		return Finding{
			Level: Warning, Text: "Existing objects that public searches leave out until they are read again: " + count(len(due)) + ".",
			Mend: "let hatband serve run. This follows an upgrade, or a change of a mapping, a work or a governing object.",
		}, err
	}
	if !progress.Compared.IsZero() && now.Sub(progress.Compared) > 2*s.CompareEvery+time.Minute {
		return Finding{
			Level: Warning, Text: "The index may still hold objects that were purged after " + fedora.FormatTime(progress.Compared) + ".",
			Mend: "let hatband serve run, or run hatband index rebuild.",
		}, nil
	}
	return ok("The index has followed Fedora up to %s.", fedora.FormatTime(progress.Followed)), nil
}

func count(n int) string {
	if n >= mostCounted {
		return strconv.Itoa(n) + " or more"
	}
	return strconv.Itoa(n)
}
