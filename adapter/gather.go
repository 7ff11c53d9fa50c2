package adapter

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"hatband/adapter/model"
)

// parallelFetches bounds the requests of one operation to other servers.
const parallelFetches = 4

// gather receives in parallel the managed files that come from a chosen URL or
// staging token, and that are not at hand yet.
func (in *intake) gather(ctx context.Context, components []model.Component, chosen func(*model.Source) bool) error {
	wanted := make(map[any]int)
	for i, k := range components {
		f := k.File()
		if f == nil || f.Storage != model.Managed || f.Source == nil || !chosen(f.Source) {
			continue
		}
		var key any = f.Source.URL
		if f.Source.Staged != "" {
			key = stagingToken(f.Source.Staged)
		}
		if _, again := wanted[key]; !again && in.received[key] == nil {
			wanted[key] = i
		}
	}
	var mu sync.Mutex
	group, stopped := errgroup.WithContext(ctx)
	group.SetLimit(parallelFetches)
	for _, i := range slices.Sorted(maps.Values(wanted)) {
		if stopped.Err() != nil {
			break
		}
		group.Go(func() error {
			own := newIntake(in.reader, in.caller)
			if _, err := own.receive(stopped, components[i].File().Source); err != nil {
				return fmt.Errorf("%s: %w", placeOf(components[i], i), err)
			}
			mu.Lock()
			defer mu.Unlock()
			maps.Copy(in.received, own.received)
			in.spooled, in.staged = append(in.spooled, own.spooled...), append(in.staged, own.staged...)
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// placeOf names a component that was sent, for a message.
func placeOf(k model.Component, index int) string {
	if f := k.File(); f != nil && f.Source != nil && f.Source.Place != "" {
		return f.Source.Place
	}
	return "component " + strconv.Itoa(index+1)
}
