// Package catalogue answers the questions that decisions rest on, and knows
// whether its answers are complete. It is a part of the service, not a library.
//
// The facts lie in the index's tables (lookup.go). The catalogue adds what they
// cannot tell: whether a build has been through all of Fedora (build.go), and
// which objects could not be read (gaps.go).
package catalogue

import (
	"context"
	"fmt"
	"time"

	"hatband/adapter/index"
	"hatband/internal/state"
)

// Catalogue is safe for concurrent use, also beside others in other processes.
type Catalogue struct {
	db    *state.DB
	index *index.Index
}

// New returns the catalogue of an index in a state store.
func New(db *state.DB, ix *index.Index) *Catalogue { return &Catalogue{db: db, index: ix} }

// Status says whether the catalogue, and with it the index, has every object.
type Status struct {
	// Complete allows for damaged objects, which only a person can mend.
	Complete bool
	// Why is empty if it is complete. Otherwise it says what is lacking and what
	// ends that. It names no object, so anybody may read it.
	Why string
	// Building says that some process on the state store is building the index.
	Building bool
	// Setback is what kept the last build from going through a whole list, if
	// anything. Like the gaps, it is for staff only.
	Setback string
	// Missing objects make the catalogue incomplete, and Damaged ones do not.
	// A server tries both again by itself.
	Missing, Damaged Gaps
}

// Status asks the state store, and not Fedora.
func (c *Catalogue) Status(ctx context.Context) (Status, error) {
	p, err := c.progress(ctx)
	if err != nil {
		return Status{}, err
	}
	s := Status{Complete: p.complete(), Why: p.why(), Building: p.building, Setback: p.setback}
	if s.Missing, err = c.gaps(ctx, isMissing); err != nil {
		return Status{}, err
	}
	s.Damaged, err = c.gaps(ctx, isDamaged)
	return s, err
}

// progress is the part of the status that one cheap query gives.
type progress struct {
	listed, building, missing bool
	setback                   string
}

func (c *Catalogue) progress(ctx context.Context) (p progress, err error) {
	err = c.db.QueryRowContext(ctx, `SELECT listed, building_until > $1, setback,
		EXISTS (SELECT 1 FROM catalogue_gap g WHERE `+isMissing+`) FROM catalogue_state`, time.Now().UnixNano()).
		Scan(&p.listed, &p.building, &p.setback, &p.missing)
	return p, failed("read", err)
}

func (p progress) complete() bool { return p.listed && !p.missing }

func (p progress) why() string {
	switch {
	case p.complete():
		return ""
	case p.building:
		return "the index is being built"
	case p.listed:
		return "the index lacks objects that Fedora has failed to serve, which a running server tries again by itself"
	case p.setback != "":
		return `the index could not be built from all of Fedora; a server with index-on-start tries again by itself, and "hatband index rebuild" does so at once`
	}
	return `the index has not been built from all of Fedora; run "hatband index rebuild", or start the server with index-on-start`
}

// update may be lost in a power cut, but only with all that came after it.
func (c *Catalogue) update(ctx context.Context, query string, args ...any) error {
	return failed("update", c.db.ExecLazily(ctx, query, args...))
}

func failed(verb string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s the catalogue: %w", verb, err)
}
