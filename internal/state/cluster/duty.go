package cluster

import "context"

// Keep runs work with a context that is bound to the present term and ends with
// it. Work that its term did not outlast starts again in the next.
func (in *Instance) Keep(ctx context.Context, work func(context.Context)) {
	if in == nil {
		work(ctx)
		return
	}
	for {
		if t := in.term.Load(); t.ctx.Err() == nil {
			bound, cancel := context.WithCancel(context.WithValue(ctx, termKey{}, t))
			stop := context.AfterFunc(t.ctx, cancel)
			work(bound)
			cancel()
			if stop() {
				return
			}
		}
		if !pause(ctx, in.beat()) {
			return
		}
	}
}

// Lead is Keep for work that only one process does at a time. It waits its turn.
func (in *Instance) Lead(ctx context.Context, duty string, work func(context.Context)) {
	in.Keep(ctx, func(ctx context.Context) {
		for {
			// An error has ended the term, and so ends the pause.
			if resign, _ := in.TryDuty(ctx, duty); resign != nil {
				defer resign()
				work(ctx)
				return
			}
			if !pause(ctx, in.beat()) {
				return
			}
		}
	})
}

// TryDuty takes a duty until resign is called or the term ends. If another
// process has it, resign is nil.
func (in *Instance) TryDuty(ctx context.Context, duty string) (resign func(), err error) {
	if in == nil {
		return func() {}, nil
	}
	ctx = in.Bind(ctx)
	var taken bool
	err = in.call(ctx, &taken, `
		WITH taken AS (INSERT INTO duties (instance, name) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING name)
		SELECT count(*) > 0 FROM taken`, duty)
	if !taken {
		return nil, err
	}
	return func() {
		_ = in.call(ctx, new(any), `
			WITH resigned AS (DELETE FROM duties WHERE instance = $1 AND name = $2 RETURNING name)
			SELECT count(*) FROM resigned`, duty)
	}, nil
}
