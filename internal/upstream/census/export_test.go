package census

import "testing"

// SpellAtMost lowers the bound for a test, which then needs fewer objects to pass it.
func SpellAtMost(t *testing.T, n int) {
	before := mostSpelled
	mostSpelled = n
	t.Cleanup(func() { mostSpelled = before })
}

// Patience is how many searches go unanswered before one is looked into.
const Patience = patience
