package migrate

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/source"
)

// links is what an object's RELS-EXT says about other objects.
type links struct {
	isComponent bool
	context     string
	// named has each object that it names. Components has those without which
	// it is not whole, and basis those without which it makes no sense.
	named, components, basis []string
	// ends are those of a content relation, which lies in no context itself.
	ends []string
}

func (m *migration) matches(pid string) bool {
	return len(m.PIDs) == 0 || slices.ContainsFunc(m.PIDs, func(pattern string) bool {
		ok, _ := path.Match(pattern, pid) // the patterns have been checked
		return ok
	})
}

// selects reads an object's links and, if it is selected, sends for what it needs.
func (m *migration) selects(ctx context.Context, o *fedora.Object) (l links, selected bool, err error) {
	rels := o.Datastream(relsExt)
	if rels != nil && rels.Current() != nil {
		if err := l.read(rels.Current()); err != nil {
			return l, true, err
		}
	}
	byContext := len(m.Contexts) > 0
	if byContext && !m.inContexts(o.PID, l) && !m.queue.isWanted(o.PID) {
		if related, err := m.anyInContexts(ctx, l.ends); !related {
			return l, false, err
		}
	}
	// Older versions of an item hold components that the latest does not.
	for i := 0; rels != nil && (byContext || len(m.PIDs) > 0) && i < len(rels.Versions); i++ {
		var older links
		if err := older.read(&rels.Versions[i]); err != nil {
			return l, true, err
		}
		l.components = append(l.components, older.components...)
	}
	for _, pid := range l.named {
		m.queue.hurry(pid, false)
	}
	for _, pid := range l.basis {
		m.queue.hurry(pid, byContext)
	}
	for _, pid := range l.components {
		m.queue.hurry(pid, true)
	}
	return l, true, nil
}

func (m *migration) inContexts(pid string, l links) bool {
	return slices.Contains(m.Contexts, l.context) || slices.Contains(m.Contexts, pid)
}

// anyInContexts passes over the objects that the source lacks.
func (m *migration) anyInContexts(ctx context.Context, pids []string) (bool, error) {
	for _, pid := range pids {
		o, err := m.source.Open(ctx, pid)
		if errors.Is(err, source.ErrNotFound) {
			continue
		} else if err != nil {
			return false, unreadable{err}
		}
		var l links
		if rels := o.Datastream(relsExt); rels != nil && rels.Current() != nil {
			err = l.read(rels.Current())
		}
		if err = errors.Join(err, o.Close()); err != nil || m.inContexts(pid, l) {
			return err == nil, err
		}
	}
	return false, nil
}

func (l *links) read(rels *fedora.Version) error {
	statements, err := source.Statements(rels)
	if errors.Is(err, source.ErrNoContent) && rels.Content == nil {
		return nil
	}
	for _, s := range statements {
		if s.PID != "" {
			l.named = append(l.named, s.PID)
		}
		switch store.TieOf(s.Predicate, s.Value) {
		case store.IsComponent:
			l.isComponent = true
		case store.HasComponent:
			l.components = append(l.components, s.PID)
		case store.InContext:
			l.context, l.basis = s.PID, append(l.basis, s.PID)
		case store.Relates:
			l.ends = append(l.ends, s.PID)
		case store.RestsOn:
			l.basis = append(l.basis, s.PID)
			// eSciDoc names a service's deployment after its definition.
			if name, ok := strings.CutPrefix(s.PID, "sdef:"); ok {
				l.basis = append(l.basis, "sdep:"+name)
			}
		}
	}
	return err
}
