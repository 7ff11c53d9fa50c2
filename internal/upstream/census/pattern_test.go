package census

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPiecesCoverASpanOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		from := random.Int64N(allTime.to)
		s, n := span{from, from + random.Int64N(1<<random.IntN(42))}, 2+random.Int64N(cuts)
		pieces, next := s.pieces(n), s.from
		for _, p := range pieces {
			if p.from != next || p.to < p.from {
				t.Fatalf("%v in %d: %v", s, n, pieces)
			}
			next = p.to + 1
		}
		if next != s.to+1 || int64(len(pieces)) > n || len(pieces) == 1 && s.from != s.to {
			t.Fatalf("%v in %d: %v", s, n, pieces)
		}
	}
}

func TestReadings(t *testing.T) {
	if got, want := readings("a:?x?2F"), []string{"a:_x_2F", "a:_x%2F"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := readings("a?b:1"); len(got) != 0 {
		t.Errorf("no namespace has _ or %%, but got %q", got)
	}
}
