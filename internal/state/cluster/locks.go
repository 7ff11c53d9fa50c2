package cluster

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
)

// TryLocks gives a holder all the named locks or none. A lock is exclusive where
// the map says true. After a success the listeners have heard all that earlier
// holders did.
func (in *Instance) TryLocks(ctx context.Context, holder int64, locks map[string]bool) (taken bool, err error) {
	names, modes := make([]int64, 0, len(locks)), make([]bool, 0, len(locks))
	for name, exclusive := range locks {
		// Names that share a hash only wait for each other.
		sum := sha256.Sum256([]byte(name))
		names, modes = append(names, int64(binary.BigEndian.Uint64(sum[:]))), append(modes, exclusive) //nolint:gosec // any 64 bits
	}
	if err := in.call(ctx, &taken, `SELECT take_locks($1, $2, $3, $4)`, holder, names, modes); !taken {
		return false, err
	}
	return true, in.Sync(context.WithoutCancel(ctx))
}

// Unlock gives back all of a holder's locks, and reports whether another process waits for one.
func (in *Instance) Unlock(ctx context.Context, holder int64) (awaited bool) {
	err := in.Manage(ctx, func(ctx context.Context, _ int32) error {
		return in.db.UpdateRow(ctx, `SELECT release_locks($1)`, holder).Scan(&awaited)
	})
	if err != nil {
		// The holder outlasted its locks, and may have cached what others have changed since.
		in.tell(everything, "")
	}
	return awaited
}
