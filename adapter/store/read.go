package store

import (
	"context"
	"slices"
	"strconv"

	"hatband/adapter/model"
	"hatband/cache"
	"hatband/internal/format/xmlin"
)

// native is our own layout, in which each commit pins all that it holds.
type native struct{ *Store }

func (native) current(_ context.Context, head *Commit) (*Commit, error) { return head, nil }

// read serves eSciDoc's layout too, since an adopted object has versions in both.
func (s native) read(ctx context.Context, head *Commit, number int) (*model.Object, error) {
	if number == head.Latest.Number {
		return s.cached(ctx, "latest "+head.ID+" "+head.Revision, func(ctx context.Context) (*model.Object, error) {
			return s.resolve(ctx, head)
		})
	}
	// A version that has a successor never changes. The creation date tells it
	// from that of an earlier object with the same id.
	key := "version " + head.ID + " " + formatDate(head.Created) + " " + strconv.Itoa(number)
	old, err := s.cached(ctx, key, func(ctx context.Context) (*model.Object, error) {
		return s.readOlder(ctx, head, number)
	})
	if err != nil {
		return nil, err
	}
	o := *old
	if o.State = head.State; lacksComponent(old) {
		o.Revision += incomplete
	}
	return &o, nil
}

func (s *Store) cached(ctx context.Context, key string, read func(context.Context) (*model.Object, error)) (*model.Object, error) {
	o, err := cache.Get(ctx, s.cache, key, 0, func(ctx context.Context) (*model.Object, int64, error) {
		o, err := read(ctx)
		if err == nil && s.Retitle != nil {
			err = s.Retitle(ctx, o)
		}
		if err != nil {
			return nil, 0, err
		}
		return o, cost(o), nil
	})
	if err == nil && lacksComponent(o) {
		s.cache.Invalidate(key)
	}
	return o, err
}

// cost estimates the memory of a whole object.
func cost(o *model.Object) int64 {
	size := 1024 + len(o.Title) + len(o.Description) + 128*(len(o.Members)+len(o.Relations)) + 512*len(o.Components)
	for _, p := range allParts(&o.Content) {
		size += 512 + cap(p.Data)
	}
	if o.Described != nil {
		for _, e := range o.Described.DublinCore() {
			size += 128 + len(e.Value)
		}
	}
	return int64(size)
}

// allParts lists the parts of an object and of its components.
func allParts(c *model.Content) []*model.Part {
	var parts []*model.Part
	for i := range c.Parts {
		parts = append(parts, &c.Parts[i])
	}
	for _, k := range c.Components {
		for i := range k.Parts {
			parts = append(parts, &k.Parts[i])
		}
	}
	return parts
}

func (s *Store) readOlder(ctx context.Context, head *Commit, number int) (*model.Object, error) {
	if !head.native() || number < head.adopted {
		return s.readOlderLegacy(ctx, head, number)
	}
	profiles, err := s.fedora.GetDatastreamHistory(ctx, head.ID, relsExt)
	if err != nil {
		return nil, failed(err)
	}
	for _, p := range slices.Backward(profiles) {
		if tag(p, versionTag) == strconv.Itoa(number) {
			commit, err := s.commitAt(ctx, head.ID, p)
			if err != nil {
				return nil, err
			}
			return s.resolve(ctx, commit)
		}
	}
	return nil, damaged("%s has lost the commits of its version %d", head.ID, number)
}

// resolve fills a commit's outline in.
func (s *Store) resolve(ctx context.Context, c *Commit) (*model.Object, error) {
	if !c.native() {
		return s.resolveLegacy(ctx, c, c.latestMoment())
	}
	o := c.Object
	o.Content = o.Clone()
	err := each(len(o.Parts)+len(o.Components), func(i int) error {
		if i < len(o.Parts) {
			return s.fill(ctx, &o.Parts[i])
		}
		k := &o.Components[i-len(o.Parts)]
		stored, err := s.pinnedComponent(ctx, k.Pin)
		if err != nil {
			return err
		}
		*k = stored.Component
		return s.fillAll(ctx, k.Parts)
	})
	return &o, err
}

func (s *Store) fillAll(ctx context.Context, parts model.Parts) error {
	for i := range parts {
		if err := s.fill(ctx, &parts[i]); err != nil {
			return err
		}
	}
	return nil
}

// fill reads the Data of a part that has any.
func (s *Store) fill(ctx context.Context, p *model.Part) (err error) {
	if p.Data == nil {
		return nil
	}
	if p.Data, err = s.pinned(ctx, p.Pin); err != nil || p.Role == model.Rules {
		return err
	}
	// What eSciDoc stored may have a declaration, or another encoding.
	if p.Data, err = xmlin.Normalize(p.Data); err != nil {
		return damaged("datastream %s of %s cannot be read: %w", p.Pin.Datastream, p.Pin.Object, err)
	}
	return nil
}
