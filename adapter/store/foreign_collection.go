package store

import (
	"context"
	"slices"

	"hatband/adapter/mapping"
)

// A mapping can name collections. Which of its entries fit an object then depends
// on the containers above that, at any depth, so each of those is a source.

// standingOf returns what holds for an object under the entries that fit it where it lies now.
func (a *ascent) standingOf(ctx context.Context, e *foreignObject) (*standing, error) {
	if !e.mapping.ByCollection {
		return e.standing, nil
	}
	above, lost, err := a.containersAbove(ctx, e)
	if err != nil {
		return nil, err
	}
	s := e.standing
	if class := a.Mappings.ClassOf(e.PID, e.models, above); class.Collections != nil {
		source := mappingSource(class)
		m, digest := a.mappingOf(source)
		s = e.under(source, m, digest)
	}
	if lost != "" && e.mapping.ClosedByCollection {
		a.restrict(e.PID, mapping.Always("it lies in "+lost+", which is missing or cannot be read, and may have been in a closed collection"))
	}
	return s, nil
}

// containersAbove begins its list with the object itself. Of lost, it cannot tell what is above that.
func (a *ascent) containersAbove(ctx context.Context, e *foreignObject) (above []string, lost string, _ error) {
	above = []string{e.PID}
	for queue := []*foreignObject{e}; len(queue) > 0; queue = queue[1:] {
		member := queue[0]
		naming, err := a.namedBy(ctx, member.PID)
		if err != nil {
			return nil, "", err
		}
		// A container that was indexed before a mapping named collections does not name its members yet.
		listing, err := a.ListedBy(ctx, member.PID)
		if err != nil {
			return nil, "", err
		}
		for _, id := range slices.Concat(member.containers, naming, listing) {
			if slices.Contains(above, id) {
				continue
			}
			w, err := a.consult(ctx, id)
			switch {
			case err != nil:
				return nil, "", err
			case w.head == nil:
				lost = id
			case w.head.foreign == nil:
			case slices.Contains(member.containers, id) || holds(w.head.foreign.named, member.PID):
				queue = append(queue, w.head.foreign)
			default:
				continue // the index is behind
			}
			above = append(above, id)
		}
	}
	return above, lost, nil
}

func holds(sorted []string, id string) bool {
	_, found := slices.BinarySearch(sorted, id)
	return found
}

// relatives returns, sorted, the containers and works that an object says it belongs
// to, and the members and parts that it says belong to it.
func (e *foreignObject) relatives() (containers, named []string) {
	named = slices.Clone(e.parts)
	for _, w := range e.wholes {
		containers = append(containers, w.ID)
	}
	for _, m := range e.memberships {
		if m.Member == e.PID {
			containers = append(containers, m.Container)
		} else {
			named = append(named, m.Member)
		}
	}
	slices.Sort(containers)
	slices.Sort(named)
	return slices.Compact(containers), slices.Compact(named)
}
