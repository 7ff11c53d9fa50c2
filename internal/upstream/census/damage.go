package census

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"hatband/fedora"
	"hatband/internal/format/xmlin"
)

// reviewEvery is how often a listing tries damaged objects that are older than it
// asks for. Each try puts a stack trace into Fedora's log.
const reviewEvery = time.Minute

// review tries the damaged objects again that a listing of a span would meet.
func (l *listing) review(ctx context.Context, s span) error {
	known, err := l.ledger.damaged(ctx)
	if err != nil {
		return err
	}
	all := due(&l.reviewed, reviewEvery)
	l.damaged = make(map[string]Damage)
	for _, d := range known {
		if Fits(widened(l.pattern), d.PID) && (all || s.holds(d.modified)) {
			l.damaged[d.PID] = d
			if err := l.examine(ctx, d.PID, instant(d.modified)); err != nil {
				return err
			}
		}
	}
	return nil
}

// examine reports one object without a search, and brings the record of its damage
// up to date. Its date is likely to lie in a span.
func (l *listing) examine(ctx context.Context, pid string, likely span) error {
	hit, cause, err := l.load(ctx, pid)
	if err != nil {
		return err
	} else if cause == "" {
		l.report(hit, true)
		return l.acquit(ctx, pid, "a damaged object has been mended")
	}
	modified, listed, err := l.date(ctx, pid, likely)
	if err != nil {
		return err
	} else if !listed {
		return l.acquit(ctx, pid, "a damaged object is gone")
	}
	if d, known := l.damaged[pid]; !known || d.modified != modified || d.Cause != cause {
		l.damaged[pid] = Damage{PID: pid, Cause: cause, modified: modified}
		if err := l.ledger.remember(ctx, l.damaged[pid]); err != nil {
			return err
		}
	}
	if _, named := l.named.LoadOrStore(pid, true); !named {
		l.log.WarnContext(ctx, "Fedora cannot load an object, so searches go around it", "object", pid, "cause", cause)
	}
	l.report(fedora.Hit{PID: pid}, false)
	return nil
}

func (l *listing) acquit(ctx context.Context, pid, news string) error {
	if _, known := l.damaged[pid]; !known {
		return nil
	}
	delete(l.damaged, pid)
	l.named.Delete(pid)
	l.log.InfoContext(ctx, news, "object", pid)
	return l.ledger.forget(ctx, pid)
}

// load reads what a search would: the object, and its Dublin Core record. It
// returns the hit, or else the cause for which there is none.
func (c *Census) load(ctx context.Context, pid string) (_ fedora.Hit, cause string, _ error) {
	p, err := c.client.GetObjectProfile(ctx, pid)
	part := "its FOXML"
	if err == nil {
		part = "its DC record"
		// A search heeds no policy, so one that closes the record does it no harm.
		if err = c.readRecord(ctx, pid); errors.Is(err, fedora.ErrUnauthorized) {
			err = nil
		}
	}
	switch {
	case err == nil:
		return fedora.Hit{PID: pid, Label: p.Label, OwnerID: p.OwnerID, State: p.State, Created: p.Created, Modified: p.Modified}, "", nil
	case errors.Is(err, fedora.ErrUnavailable) || ctx.Err() != nil:
		return fedora.Hit{}, "", err
	case errors.Is(err, fedora.ErrNotFound):
		return fedora.Hit{}, part + " is missing from Fedora's store", nil
	case errors.Is(err, fedora.ErrUnauthorized):
		// Fedora reads an object to find its policy, and denies what it cannot decide.
		return fedora.Hit{}, "its FOXML cannot be parsed, or its policy shuts this account out", c.client.Check(ctx)
	}
	return fedora.Hit{}, fmt.Sprintf("%s cannot be read: %v", part, err), nil
}

func (c *Census) readRecord(ctx context.Context, pid string) error {
	content, err := c.client.GetDatastreamDissemination(ctx, pid, "DC", fedora.Read{})
	if err != nil {
		return err
	}
	defer content.Close()
	for d := xmlin.NewDecoder(content, xmlin.Stored()); ; {
		if _, err := d.Next(); err == io.EOF { //nolint:errorlint // Only a bare EOF is the end.
			return nil
		} else if err != nil {
			return err
		}
	}
}

// date finds when Fedora's search table says that an object was last changed.
func (c *Census) date(ctx context.Context, pid string, s span) (modified int64, listed bool, _ error) {
	n, err := c.count(ctx, s, pid)
	if err == nil && n == 0 && s != allTime {
		return c.date(ctx, pid, allTime)
	} else if err != nil || n == 0 || s.from == s.to {
		return s.from, n > 0, err
	}
	for s.from < s.to {
		halves := s.pieces(2)
		n, err := c.count(ctx, halves[0], pid)
		if err != nil {
			return 0, false, err
		} else if s = halves[1]; n > 0 {
			s = halves[0]
		}
	}
	// A purge that was under way has ended by now.
	n, err = c.count(ctx, s, pid)
	return s.from, n > 0, err
}
