package index

import "context"

// ChildUnits returns the organizational units that have a unit among their parents.
func (ix *Index) ChildUnits(ctx context.Context, unit string) ([]string, error) {
	return ix.having(ctx, parentUnitField, unit)
}

// Successors returns the organizational units that have a unit among their predecessors.
func (ix *Index) Successors(ctx context.Context, unit string) ([]string, error) {
	return ix.having(ctx, predecessorField, unit)
}

// ContextsOf returns the contexts that belong to an organizational unit.
func (ix *Index) ContextsOf(ctx context.Context, unit string) ([]string, error) {
	return ix.having(ctx, unitField, unit)
}
