package ranked

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"time"

	"hatband/adapter/index"
	"hatband/internal/state"
)

// Stage says how far a file has come.
type Stage string

// The stages.
const (
	Waiting Stage = "waiting"
	Read    Stage = "read"
	Failed  Stage = "failed"
	// Unequipped files need a program that is not installed.
	Unequipped Stage = "unequipped"
	// A dropped file is in no version that is searched, and its text is yet to be removed.
	dropped Stage = "dropped"
)

// setFiles keeps the text of the files that stay, whoever may read them now.
func setFiles(ctx context.Context, c index.Change, workID string, files []index.File) (err error) {
	type row struct {
		number, work uint32
		index.File
	}
	var r row
	old := make(map[string]row)
	if c.Known {
		err = state.Each(ctx, c.Tx, []any{&r.number, &r.work, &r.Version, &r.Component, &r.Leaf, &r.Source, &r.Audiences[0], &r.Audiences[1]},
			func() error { old[r.Version] = r; return nil },
			`SELECT number, work, version, component, leaf, source, latest_audience, released_audience FROM ranked_file
			WHERE object = $1 AND stage <> 'dropped'`, c.Number)
	}
	var work uint32
	if err == nil && workID != "" && len(files) > 0 {
		work, err = c.NumberOf(workID)
	}
	for i := 0; i < len(files) && err == nil; i++ {
		f := files[i]
		switch r, known := old[f.Version]; {
		case !known:
			err = exec(ctx, c.Tx, `INSERT INTO ranked_file (object, work, version, component, leaf, source, latest_audience, released_audience, sequence)
				VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`, c.Number, work, f.Version, f.Component, f.Leaf, f.Source, f.Audiences[0], f.Audiences[1], c.Sequence)
		case r.File != f || r.work != work:
			err = exec(ctx, c.Tx, `UPDATE ranked_file SET work = $2, source = $3, latest_audience = $4, released_audience = $5, sequence = $6, leaf = $7
				WHERE number = $1`, r.number, work, f.Source, f.Audiences[0], f.Audiences[1], c.Sequence, f.Leaf)
		}
		delete(old, f.Version)
	}
	for _, r := range old {
		if err == nil {
			err = exec(ctx, c.Tx, `UPDATE ranked_file SET stage = $2, latest_audience = '', released_audience = '', sequence = $3 WHERE number = $1`,
				r.number, dropped, c.Sequence)
		}
	}
	return err
}

// Job is a file that is to be read. Only one process at a time may work on those.
type Job struct {
	Number uint32
	// Source is the [index.File]'s.
	Source string
	// Attempts counts those that have failed.
	Attempts int
}

// Jobs returns some files whose turn it is: those that have never been tried, and then the others.
func (s *Store) Jobs(ctx context.Context, limit int) (jobs []Job, _ error) {
	var j Job
	err := state.Each(ctx, s.db, []any{&j.Number, &j.Source, &j.Attempts}, func() error { jobs = append(jobs, j); return nil },
		`SELECT number, source, attempts FROM ranked_file WHERE stage = 'waiting' AND retry_at <= $1 ORDER BY retry_at, number LIMIT $2`,
		time.Now().UnixNano(), limit)
	return jobs, failed("read", err)
}

// Reading is the text of each page of a job's file.
type Reading struct {
	Job
	Pages []string
}

// A transaction takes about so many bytes of text, or removes so many rows, as others' writes wait for it.
const (
	batchBytes = 64 << 10
	batchRows  = 64
)

// Keep makes texts searchable. After a failure it may be repeated.
func (s *Store) Keep(ctx context.Context, readings ...Reading) error {
	var steps []func(*sql.Tx) error
	size := 0
	flush := func() error {
		defer func() { steps, size = nil, 0 }()
		return failed("update", s.db.UpdateLazily(ctx, func(tx *sql.Tx) (err error) {
			for i := 0; i < len(steps) && err == nil; i++ {
				err = steps[i](tx)
			}
			return err
		}))
	}
	for _, r := range readings {
		if err := s.removeText(ctx, r.Number); err != nil {
			return failed("update", err)
		}
		for p := range passagesOf(s.engine, r.Number, r.Pages) {
			if size > batchBytes {
				if err := flush(); err != nil {
					return err
				}
			}
			size += len(p.text)
			steps = append(steps,
				func(tx *sql.Tx) error { return s.engine.add(ctx, tx, texts, p.id, p.encoded) },
				func(tx *sql.Tx) error {
					return exec(ctx, tx, `INSERT INTO ranked_passage VALUES ($1, $2)`, p.id, p.text)
				})
		}
		steps = append(steps, func(tx *sql.Tx) error {
			return exec(ctx, tx, `UPDATE ranked_file SET stage = 'read', pages = $2, cause = '' WHERE number = $1 AND stage <> 'dropped'`, r.Number, len(r.Pages))
		})
	}
	return flush()
}

func (s *Store) removeText(ctx context.Context, file uint32) error {
	for all := ownedBy(file, file); ; {
		ids, err := state.Column[int64](ctx, s.db, `SELECT id FROM ranked_passage WHERE id >= $1 AND id < $2 ORDER BY id LIMIT $3`, all.from, all.to, batchRows)
		if err != nil || len(ids) == 0 {
			return err
		}
		some := span{all.from, ids[len(ids)-1] + 1}
		if err := s.db.UpdateLazily(ctx, func(tx *sql.Tx) error {
			if err := s.engine.remove(ctx, tx, texts, some); err != nil {
				return err
			}
			return exec(ctx, tx, `DELETE FROM ranked_passage WHERE id >= $1 AND id < $2`, some.from, some.to)
		}); err != nil {
			return err
		}
	}
}

// Miss records why a job's file was not read. One that goes on [Waiting] has its turn after the pause.
func (s *Store) Miss(ctx context.Context, j Job, cause error, next Stage, pause time.Duration) error {
	const maxCause = 500
	text := cause.Error()
	return failed("update", s.db.ExecLazily(ctx,
		`UPDATE ranked_file SET stage = $2, cause = $3, retry_at = $4, attempts = attempts + 1 WHERE number = $1 AND stage <> 'dropped'`,
		j.Number, next, storable(text[:min(len(text), maxCause)]), time.Now().Add(pause).UnixNano()))
}

func storable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", " ")
}

// Retry lets the files at a stage wait again.
func (s *Store) Retry(ctx context.Context, at Stage) error {
	return failed("update", s.db.ExecLazily(ctx, `UPDATE ranked_file SET stage = 'waiting', attempts = 0, retry_at = 0, cause = '' WHERE stage = $1`, at))
}

// Sweep removes the text of some files that have been replaced or deleted, and reports
// whether there were any. It leaves those alone that are busy.
func (s *Store) Sweep(ctx context.Context, busy func(file uint32) bool) (swept bool, _ error) {
	files, err := state.Column[uint32](ctx, s.db, `SELECT number FROM ranked_file WHERE stage = 'dropped' LIMIT $1`, batchRows)
	for i := 0; i < len(files) && err == nil; i++ {
		if busy(files[i]) {
			continue
		}
		if swept, err = true, s.removeText(ctx, files[i]); err == nil {
			err = s.db.ExecLazily(ctx, `DELETE FROM ranked_file WHERE number = $1`, files[i])
		}
	}
	return swept, failed("update", err)
}

// Progress counts the files at each stage.
type Progress struct {
	// On is [Store.WithText].
	On                                bool
	Read, Waiting, Failed, Unequipped int
	// Renewing says that an upgrade has yet to come to some objects, whose files are not counted.
	Renewing bool
	// Failures are the first of those that have failed.
	Failures []Failure
}

// Failure is a file whose text could not be read.
type Failure struct{ Object, Component, Cause string }

// Progress is for staff, as it tells of closed files too.
func (s *Store) Progress(ctx context.Context) (Progress, error) {
	const maxFailures = 100
	p := Progress{On: s.withText}
	var f Failure
	outdated, err := s.index.Outdated(ctx, 1)
	p.Renewing = len(outdated) > 0
	for stage, count := range map[Stage]*int{Read: &p.Read, Waiting: &p.Waiting, Failed: &p.Failed, Unequipped: &p.Unequipped} {
		err = errors.Join(err, s.db.QueryRowContext(ctx, `SELECT count(*) FROM ranked_file WHERE stage = $1`, stage).Scan(count))
	}
	err = errors.Join(err, state.Each(ctx, s.db, []any{&f.Object, &f.Component, &f.Cause}, func() error { p.Failures = append(p.Failures, f); return nil },
		`SELECT (SELECT id FROM search_object WHERE number = f.object), component, cause FROM ranked_file f
		WHERE stage = 'failed' ORDER BY retry_at DESC LIMIT $1`, maxFailures))
	return p, failed("read", err)
}
