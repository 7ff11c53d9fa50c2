package census

import (
	"context"

	"hatband/internal/state"
)

// Inherit takes over what another state store knows of its Fedora's damage, so
// that no search fails again at an object that has been paid for.
func (c *Census) Inherit(ctx context.Context, from *state.DB) error {
	record, err := Read(ctx, from)
	if err != nil {
		return err
	}
	for _, d := range record.Damaged {
		if err := c.ledger.remember(ctx, d); err != nil {
			return err
		}
	}
	c.unrecorded.Add(int64(record.Failed))
	return c.recordFailures(ctx)
}
