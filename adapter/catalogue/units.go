package catalogue

import "context"

// ChildUnits returns the organizational units directly below one.
func (c *Catalogue) ChildUnits(ctx context.Context, unit string) ([]string, error) {
	return look(ctx, c, c.index.ChildUnits, unit)
}

// Successors returns the organizational units that came out of one.
func (c *Catalogue) Successors(ctx context.Context, unit string) ([]string, error) {
	return look(ctx, c, c.index.Successors, unit)
}

// ContextsOf returns the contexts that belong to an organizational unit.
func (c *Catalogue) ContextsOf(ctx context.Context, unit string) ([]string, error) {
	return look(ctx, c, c.index.ContextsOf, unit)
}
