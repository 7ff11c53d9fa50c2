package ranked

import (
	"context"
	"database/sql"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/index"
	"hatband/internal/state"
)

// A ledger is what a search must know of each file, kept in memory: a look-up in the
// store for each row would take ten times as long as finding the row. It never changes.
type ledger struct {
	era      string
	sequence int64
	files    array[filed]
	// extents are by object, and hold its files and those of its parts. They never shrink.
	extents array[extent]
	// audiences begin with "", which is nobody's.
	audiences []string
}

type filed struct {
	object, work, leaf uint32
	audiences          [2]uint32
}

// An extent is the numbers from one to another. The zero extent has none.
type extent struct{ first, last uint32 }

type keptLedger struct {
	turn    chan struct{}
	last    *ledger
	numbers map[string]uint32
}

// at returns a ledger that has all that the sight has. What it has beyond is more up to date.
func (k *keptLedger) at(ctx context.Context, v *index.Sight) (*ledger, error) {
	select {
	case k.turn <- struct{}{}:
		defer func() { <-k.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if k.last == nil || k.last.era != v.Era {
		k.last, k.numbers = &ledger{era: v.Era, audiences: []string{""}}, map[string]uint32{"": 0}
	}
	if k.last.sequence >= v.Sequence {
		return k.last, nil
	}
	// What has been read is kept even after a failure, so a large ledger is loaded in the end.
	next := &ledger{v.Era, k.last.sequence, k.last.files.copied(), k.last.extents.copied(), k.last.audiences}
	k.last = next
	var number uint32
	var sequence int64
	var f filed
	var audiences [2]sql.RawBytes
	err := state.Each(ctx, v.Tx, []any{&number, &sequence, &f.object, &f.work, &f.leaf, &audiences[0], &audiences[1]}, func() error {
		for i, audience := range audiences {
			f.audiences[i] = k.numberOf(audience)
		}
		next.add(number, f)
		next.sequence = sequence - 1
		return nil
	}, `SELECT number, sequence, object, work, leaf, latest_audience, released_audience FROM ranked_file WHERE sequence > $1 ORDER BY sequence`, next.sequence)
	if err == nil {
		next.sequence = v.Sequence
	}
	return next, err
}

func (k *keptLedger) numberOf(audience []byte) uint32 {
	number, known := k.numbers[string(audience)]
	if !known {
		text := string(audience)
		number = uint32(len(k.last.audiences))
		k.numbers[text], k.last.audiences = number, append(k.last.audiences, text)
	}
	return number
}

func (l *ledger) add(number uint32, f filed) {
	l.files.set(number, f)
	for _, object := range []uint32{f.object, f.work} {
		e := l.extents.get(object)
		if e.first == 0 {
			e.first = number
		}
		l.extents.set(object, extent{min(e.first, number), max(e.last, number)})
	}
}

// Prepare loads what the first search would otherwise wait for.
func (s *Store) Prepare(ctx context.Context) error {
	return s.index.Look(ctx, access.Scope{All: true}, index.Unlimited, func(v *index.Sight) error {
		_, err := s.ledger.at(ctx, v)
		return err
	})
}

const chunkSize = 4096

// An array shares with its copies the chunks that they have not changed.
type array[T any] struct {
	chunks []*[chunkSize]T
	own    map[uint32]bool
}

func (a array[T]) copied() array[T] { return array[T]{slices.Clone(a.chunks), map[uint32]bool{}} }

func (a array[T]) get(i uint32) (value T) {
	if n := int(i / chunkSize); n < len(a.chunks) && a.chunks[n] != nil {
		return a.chunks[n][i%chunkSize]
	}
	return value
}

func (a *array[T]) set(i uint32, value T) {
	n := i / chunkSize
	if !a.own[n] {
		a.chunks = append(a.chunks, make([]*[chunkSize]T, max(0, int(n)+1-len(a.chunks)))...)
		chunk := new([chunkSize]T)
		if shared := a.chunks[n]; shared != nil {
			*chunk = *shared
		}
		a.chunks[n], a.own[n] = chunk, true
	}
	a.chunks[n][i%chunkSize] = value
}
