package index

import (
	"errors"

	"hatband/internal/format/cql"
)

// Effort says how much a search may cost.
type Effort int

const (
	// Unlimited is for the repository's own questions.
	Unlimited Effort = iota
	// Brief fails with [ErrLong] once the search turns out to need more.
	Brief
	// Long refuses a query that goes beyond the cost limit.
	Long
)

// ErrLong asks for the search to be made again as a [Long] one. What it has found so far is cached.
var ErrLong = errors.New("the search is no brief one")

// A search's cost is what it reads of the index, in steps. A step is the work for
// one position of a word, some tens of nanoseconds. The look-up of a value costs
// next to nothing, so a long list of ids or of rare words stays cheap.
const (
	rowSteps     = 32
	bytesPerStep = 8

	briefSteps  = 2 << 20
	briefValues = 100
	// The limit grows with the index, so that no size of it makes a plain query too costly.
	baseSteps         = 32 << 20
	stepsPerIndexByte = 4
)

// A meter counts the steps of one search. A nil meter allows any number.
type meter struct {
	brief bool
	left  int
}

// limit gives the snapshot a meter.
func (s *snapshot) limit(effort Effort) error {
	switch effort {
	case Unlimited:
	case Brief:
		s.meter = &meter{brief: true, left: briefSteps}
	case Long:
		var size int
		if _, err := s.row(`SELECT CAST(coalesce(sum(size), 0) AS BIGINT) FROM search_segment`, nil, &size); err != nil {
			return err
		}
		s.meter = &meter{left: baseSteps + stepsPerIndexByte*size}
	}
	return nil
}

func (m *meter) spend(steps int) error {
	if m == nil {
		return nil
	}
	switch m.left -= steps; {
	case m.left >= 0:
		return nil
	case m.brief:
		return ErrLong
	}
	return cql.Errorf(cql.QueryTooLong, "", "the query costs too much, as it reads the index several times over; "+
		"use fewer phrases of common words, ranges and masks, or divide it into several")
}
