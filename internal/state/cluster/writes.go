package cluster

import (
	"context"
	"math/rand/v2"
)

// Writing comes before a call that changes an object in Fedora, and fails if the
// work may no longer make one. Until done is called, each Sync of any process hears
// that the object has Changed, so none serves the old state once one has served the
// new. That outlasts the term, as the call does.
func (in *Instance) Writing(ctx context.Context, pid string) (done func(), err error) {
	if in == nil {
		return func() {}, nil
	}
	ctx = in.Bind(ctx)
	if in.termOf(ctx).ctx.Err() != nil {
		return nil, ErrCutOff
	}
	id := rand.Int64() //nolint:gosec // it need only be unique
	done = func() {
		in.tell(Changed, pid)
		if in.call(ctx, new(any), endWrite, id, string(Changed), pid) != nil {
			in.unended.Store(id, pid)
		}
	}
	if err := in.call(ctx, new(any), `SELECT begin_write($1, $2, $3)`, id, pid); err != nil {
		done() // it may have been only the answer that was lost
		return nil, err
	}
	return done, nil
}

const endWrite = `SELECT end_write($1, $2, $3, $4)`

// endWrites ends those that earlier terms could not.
func (t *term) endWrites() {
	for id, pid := range t.unended.Range {
		if t.call(t.ctx, new(any), endWrite, id, string(Changed), pid) != nil {
			return
		}
		t.unended.Delete(id)
	}
}
