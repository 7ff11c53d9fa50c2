package adapter

import (
	"context"
	"errors"
	"sync"
	"time"

	"hatband/adapter/derive"
	"hatband/adapter/locks"
	"hatband/adapter/ranked"
	"hatband/internal/child"
)

const (
	// textReaders leaves most of Fedora to the requests, and lets work go on beside a PDF that hangs.
	textReaders = 2
	// textPoll is how often an idle server looks for files, which any process may have added.
	textPoll = 500 * time.Millisecond
	// The pauses in an outage, and between the attempts at one file, double from a second.
	maxOutagePause  = 30 * time.Second
	maxTextAttempts = 10
)

// ReadTexts makes the text of files searchable, and removes that of files which are gone,
// until the context ends. Of several instances, one does so at a time.
func (r *Background) ReadTexts(ctx context.Context) {
	if r.ranked.WithText() {
		if err := r.ranked.Prepare(ctx); err != nil && ctx.Err() == nil {
			r.log.WarnContext(ctx, "the first search of text will be slow", "error", err)
		}
	}
	r.cluster.Lead(ctx, "texts", func(ctx context.Context) {
		for pause := time.Second; ; pause = min(2*pause, maxOutagePause) {
			began := time.Now()
			err := r.readTexts(ctx)
			if ctx.Err() != nil {
				return
			} else if time.Since(began) > maxOutagePause {
				pause = time.Second
			}
			r.log.WarnContext(ctx, "reading the text of files will be taken up again", "after", pause.String(), "error", err)
			if locks.Pause(ctx, pause) != nil {
				return
			}
		}
	})
}

// readTexts runs until Fedora or the state store fails.
func (r *Background) readTexts(ctx context.Context) error {
	var readers sync.WaitGroup
	defer readers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type outcome struct {
		file uint32
		err  error
	}
	busy, outcomes := make(map[uint32]bool), make(chan outcome, textReaders)
	// The program may have been installed since.
	err := r.ranked.Retry(ctx, ranked.Unequipped)
	for err == nil {
		var jobs []ranked.Job
		if r.ranked.WithText() {
			if jobs, err = r.ranked.Jobs(ctx, 2*textReaders); err != nil {
				return err
			}
		}
		for _, job := range jobs {
			if !busy[job.Number] && len(busy) < textReaders {
				busy[job.Number] = true
				readers.Go(func() { outcomes <- outcome{job.Number, r.readText(ctx, job)} })
			}
		}
		pause := textPoll
		if swept, err := r.ranked.Sweep(ctx, func(file uint32) bool { return busy[file] }); err != nil {
			return err
		} else if swept {
			pause = 0
		}
		select {
		case o := <-outcomes:
			delete(busy, o.file)
			err = o.err
		case <-time.After(pause):
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// readText fails only for what is no fault of the file's.
func (r *Background) readText(ctx context.Context, job ranked.Job) error {
	var pages []string
	f, cause := textFileAt(job.Source)
	if cause == nil {
		pages, cause = r.texts.pagesOf(ctx, f)
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case cause == nil:
		if err := r.ranked.Keep(ctx, ranked.Reading{Job: job, Pages: pages}); err != nil {
			return err
		}
		return r.harvest.tables.TextRead(ctx, job.Number)
	case errors.Is(cause, child.ErrMissing):
		return r.ranked.Miss(ctx, job, cause, ranked.Unequipped, 0)
	case !errors.Is(cause, derive.ErrNoText):
		if _, err := r.store.FedoraVersion(ctx); err != nil {
			return err
		} else if job.Attempts+1 < maxTextAttempts {
			return r.ranked.Miss(ctx, job, cause, ranked.Waiting, time.Second<<job.Attempts)
		}
	}
	r.log.WarnContext(ctx, "the text of a file cannot be read", "object", f.part.Pin.Object, "datastream", f.part.Pin.Datastream, "error", cause)
	return r.ranked.Miss(ctx, job, cause, ranked.Failed, 0)
}
