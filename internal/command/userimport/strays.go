package userimport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/store"
	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
	"hatband/internal/upstream/census"
)

const parallelReads = 8

// mentions is where objects name one user.
type mentions struct {
	name, first string
	objects     int
}

// listStrays reports the users that any version of any object names, and that have no account.
func (im importer) listStrays(ctx context.Context, progress func(done, total int)) error {
	users, err := im.namedUsers(ctx, progress)
	if err != nil {
		return fmt.Errorf("looking for the users that objects name: %w", err)
	}
	for _, id := range slices.Sorted(maps.Keys(users)) {
		_, err := im.Accounts.Find(ctx, id)
		if m := users[id]; errors.Is(err, model.ErrAccountNotFound) && id != access.System.ID {
			im.report.Count(TotalStrays, 1)
			im.report.Add(kindStray, report.Finding{Object: id, Part: m.name, Cause: fmt.Sprintf("objects that name this user: %d, such as %s", m.objects, m.first)})
		} else if err != nil && !errors.Is(err, model.ErrAccountNotFound) {
			return err
		}
	}
	return nil
}

func (im importer) namedUsers(ctx context.Context, progress func(done, total int)) (map[string]mentions, error) {
	objects := source.Fedora(im.Fedora, "")
	listing, err := source.List(ctx, im.Commands.Census())
	if errors.Is(err, census.ErrIncomplete) {
		im.report.Add(kindUnread, report.Finding{Object: "*", Cause: err.Error()})
	} else if err != nil {
		return nil, err
	}
	var mu sync.Mutex
	users, done := map[string]mentions{}, 0
	group, reading := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for i := 0; i < len(listing.PIDs) && reading.Err() == nil; i++ {
		group.Go(func() error {
			pid := listing.PIDs[i]
			names, err := usersOf(reading, objects, pid)
			if errors.Is(err, fedora.ErrUnavailable) || reading.Err() != nil {
				return err
			} else if err != nil && !errors.Is(err, source.ErrNotFound) {
				im.report.Add(kindUnread, report.Finding{Object: pid, Cause: err.Error()})
			}
			mu.Lock()
			defer mu.Unlock()
			for id, name := range names {
				m := users[id]
				users[id] = mentions{cmp.Or(m.name, name), min(cmp.Or(m.first, pid), pid), m.objects + 1}
			}
			if done++; progress != nil {
				progress(done, len(listing.PIDs))
			}
			return nil
		})
	}
	return users, cmp.Or(group.Wait(), ctx.Err())
}

// usersOf returns the name of each user by id.
func usersOf(ctx context.Context, objects source.Opener, pid string) (map[string]string, error) {
	o, err := objects.Open(ctx, pid)
	if err != nil {
		return nil, err
	}
	defer o.Close()
	names := map[string]string{}
	for d, v := range source.Versions(o.Object) {
		if d.ID != "RELS-EXT" {
			continue
		}
		statements, err := source.Statements(v)
		if err != nil {
			return names, err
		}
		texts := map[string]string{}
		for _, s := range statements {
			texts[s.Predicate] = s.Value
		}
		for _, s := range statements {
			if s.PID != "" && store.TieOf(s.Predicate, s.Value) == store.NamesUser {
				names[s.PID] = cmp.Or(texts[store.TitleOfUser(s.Predicate)], names[s.PID])
			}
		}
	}
	return names, nil
}
