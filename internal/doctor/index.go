package doctor

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"hatband/adapter/catalogue"
	"hatband/adapter/index"
	"hatband/fedora"
	"hatband/internal/state"
)

// mostCounted bounds the work of counting, as Fedora loads each object that a search finds.
const mostCounted = 1000

// stateStore runs the checks that read the state store.
func (s *site) stateStore(ctx context.Context, r *Report) {
	if s.DatabaseURL == "" && !state.Exists(s.DataDir) {
		r.add("index", Finding{
			Level: Warning, Text: s.DataDir + " has no index yet.",
			Mend: "start hatband serve, which builds it, or give the server's folder with --data-dir.",
		})
		return
	}
	unusable := func(err error) Finding {
		return Finding{Level: Failure, Text: err.Error(), Mend: "run the doctor as the user and with the version of Hatband that serve this folder."}
	}
	db, err := s.Store().Open(ctx)
	if err != nil {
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
	f, err := s.lag(ctx, ix)
	if err != nil {
		f = Finding{
			Level: Failure, Text: fmt.Sprintf("The index cannot be compared with Fedora: %v.", err),
			Mend: "let the user call findObjects; if that fails in Fedora itself, rebuild Fedora's SQL database.",
		}
	}
	return f, nil
}

func damage(ctx context.Context, db *state.DB) (Finding, error) {
	status, err := catalogue.New(db, index.New(db)).Status(ctx)
	if status.Damaged.Count == 0 {
		return ok("No object is known to be damaged."), err
	}
	return Finding{
		Level: Warning, Text: fmt.Sprintf("Objects that cannot be read: %d.%s", status.Damaged.Count, named(status.Damaged)),
		Mend: "put each one's file in Fedora's object store back from a backup. A running server notices that.",
	}, err
}

func named(gaps catalogue.Gaps) (lines string) {
	for _, g := range gaps.First[:min(len(gaps.First), mostNamed)] {
		lines += "\n" + g.ID + ": " + g.Cause
	}
	return lines
}

func (s *site) lag(ctx context.Context, ix *index.Index) (Finding, error) {
	progress, err := ix.Progress(ctx)
	if err != nil || !s.Follow || progress.Followed.IsZero() {
		return Finding{
			Level: Warning, Text: "No server follows the changes made directly in Fedora.",
			Mend: "run hatband serve with follow on, or hatband index rebuild after such changes.",
		}, err
	}
	now := s.fedora.Now()
	missed, err := s.changesBetween(ctx, progress.Followed.Add(clockError), now.Add(-s.CacheTTL))
	if err != nil || missed != "" {
		return Finding{
			Level: Failure,
			Text:  fmt.Sprintf("The index is %s behind Fedora. Objects changed since: %s.", now.Sub(progress.Followed).Round(time.Second), missed),
			Mend:  "start hatband serve, which catches up. If it is running, its log says what fails.",
		}, err
	}
	if due, err := ix.Due(ctx, mostCounted); err != nil || len(due) > 0 {
		return Finding{
			Level: Warning, Text: "Existing objects that public searches leave out until they are read again: " + count(len(due)) + ".",
			Mend: "let hatband serve run. This follows a change of a mapping or of a governing object.",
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

// changesBetween counts the objects that were last changed in a period, or returns "".
func (s *site) changesBetween(ctx context.Context, from, to time.Time) (string, error) {
	n := 0
	for _, err := range s.fedora.FindObjects(ctx, fedora.Query{Conditions: []fedora.Condition{
		{Field: "pid", Operator: "~", Value: s.FollowPIDs},
		{Field: "mDate", Operator: ">", Value: fedora.FormatTime(from)},
		{Field: "mDate", Operator: "<", Value: fedora.FormatTime(to)},
	}}) {
		if err != nil {
			return "", err
		} else if n++; n == mostCounted {
			break
		}
	}
	if n == 0 {
		return "", nil
	}
	return count(n), nil
}

func count(n int) string {
	if n >= mostCounted {
		return strconv.Itoa(n) + " or more"
	}
	return strconv.Itoa(n)
}
