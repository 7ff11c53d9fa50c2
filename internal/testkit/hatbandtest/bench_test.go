package hatbandtest_test

import (
	"testing"

	"hatband/internal/testkit/hatbandtest"
)

// Nearly every test of a protocol pays this.
func BenchmarkStart(b *testing.B) {
	for b.Loop() {
		hatbandtest.Start(b).Stop()
	}
}
