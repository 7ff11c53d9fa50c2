package iiif

import "testing"

// Narrow lets a few members fill a document, until the end of a test that runs alone.
func Narrow(t *testing.T, members, atATime int) {
	usual, usualBatch := capacity, batch
	t.Cleanup(func() { capacity, batch = usual, usualBatch })
	capacity, batch = map[string]int{manifestClass: members, collectionClass: members}, atATime
}
