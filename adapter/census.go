package adapter

import "hatband/internal/upstream/census"

// Census is for the commands that list Fedora's objects, which share the
// repository's budget of failed searches.
func (r *Repository) Census() *census.Census { return r.store.Census }
