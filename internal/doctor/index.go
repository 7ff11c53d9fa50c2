package doctor

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"hatband/adapter/index"
	"hatband/fedora"
	"hatband/internal/state"
)

// mostCounted bounds the work of counting, as Fedora loads each object that a search finds.
const mostCounted = 1000

func (s *site) index(ctx context.Context) Finding {
	if s.DatabaseURL == "" && !state.Exists(s.DataDir) {
		return Finding{
			Level: Warning, Text: s.DataDir + " has no index yet.",
			Mend: "start hatband serve, which builds it, or give the server's folder with --data-dir.",
		}
	}
	db, err := s.Store().Open(ctx)
	if err != nil {
		return Finding{Level: Failure, Text: err.Error(), Mend: "run the doctor as the user and with the version of Hatband that serve this folder."}
	}
	defer db.Close()
	f, err := s.lag(ctx, index.New(db))
	if err != nil {
		return Finding{
			Level: Failure, Text: fmt.Sprintf("The index cannot be compared with Fedora: %v.", err),
			Mend: "let the user call findObjects; if that fails in Fedora itself, rebuild Fedora's SQL database.",
		}
	}
	return f
}

func (s *site) lag(ctx context.Context, ix *index.Index) (Finding, error) {
	if built, err := ix.Built(ctx); !built {
		return Finding{
			Level: Warning, Text: "The index has never been built, so lists lack what was in Fedora before.",
			Mend: "wait if a server is building it; otherwise run hatband index rebuild.",
		}, err
	}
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
