package console

import "testing"

// WithoutDeepZoom stands for a build that lacks OpenSeadragon, until the end of a test that runs alone.
func WithoutDeepZoom(t *testing.T) {
	built := deepZoom
	t.Cleanup(func() { deepZoom = built })
	deepZoom = false
}
