package store

import (
	"context"
	"io"
	"slices"
	"time"

	"hatband/fedora"
)

// InHand returns an object as it was just ingested, or nil. Versions whose
// content is not in memory have none.
type InHand func(pid string) *fedora.Object

type inHandKey struct{}

// WithInHand makes reads take what they can from objects in hand. Reading an
// object back from Fedora takes longer than ingesting it.
func WithInHand(ctx context.Context, objects InHand) context.Context {
	return context.WithValue(ctx, inHandKey{}, objects)
}

// client is Fedora, but for what is in hand. Whatever is not found there is asked of Fedora.
type client struct{ *fedora.Client }

func inHand(ctx context.Context, pid string) *fedora.Object {
	if objects, ok := ctx.Value(inHandKey{}).(InHand); ok {
		return objects(pid)
	}
	return nil
}

func datastreamInHand(ctx context.Context, pid, id string) *fedora.Datastream {
	if o := inHand(ctx, pid); o != nil {
		return o.Datastream(id)
	}
	return nil
}

// versionAsOf picks as Fedora does: the first of those with the greatest date.
func versionAsOf(d *fedora.Datastream, asOf time.Time) (found *fedora.Version) {
	for i := 0; d != nil && i < len(d.Versions); i++ {
		v := &d.Versions[i]
		if (asOf.IsZero() || !v.Created.After(asOf)) && (found == nil || v.Created.After(found.Created)) {
			found = v
		}
	}
	return found
}

func profileInHand(d *fedora.Datastream, v *fedora.Version) fedora.Profile {
	return fedora.Profile{
		ID: d.ID, ControlGroup: d.ControlGroup, State: d.State, Versionable: d.Versionable,
		VersionID: v.ID, Label: v.Label, MIMEType: v.MIMEType, FormatURI: v.FormatURI, AltIDs: v.AltIDs,
		Created: v.Created, Size: v.Size, Checksum: v.Checksum, Location: v.Location,
	}
}

func (c client) GetDatastream(ctx context.Context, pid, id string, asOf time.Time) (fedora.Profile, error) {
	d := datastreamInHand(ctx, pid, id)
	if v := versionAsOf(d, asOf); v != nil {
		return profileInHand(d, v), nil
	}
	return c.Client.GetDatastream(ctx, pid, id, asOf)
}

func (c client) GetDatastreams(ctx context.Context, pid string, asOf time.Time) (profiles []fedora.Profile, err error) {
	o := inHand(ctx, pid)
	if o == nil {
		return c.Client.GetDatastreams(ctx, pid, asOf)
	}
	for i := range o.Datastreams {
		d := &o.Datastreams[i]
		if v := versionAsOf(d, asOf); v != nil && d.ID != "AUDIT" {
			profiles = append(profiles, profileInHand(d, v))
		}
	}
	return profiles, nil
}

func (c client) GetDatastreamHistory(ctx context.Context, pid, id string) (profiles []fedora.Profile, err error) {
	d := datastreamInHand(ctx, pid, id)
	if d == nil {
		return c.Client.GetDatastreamHistory(ctx, pid, id)
	}
	for i := range d.Versions {
		profiles = append(profiles, profileInHand(d, &d.Versions[i]))
	}
	slices.SortStableFunc(profiles, func(a, b fedora.Profile) int { return a.Created.Compare(b.Created) })
	return profiles, nil
}

func (c client) GetDatastreamDissemination(ctx context.Context, pid, id string, r fedora.Read) (io.ReadCloser, error) {
	if v := versionAsOf(datastreamInHand(ctx, pid, id), r.AsOf); v != nil && v.Content != nil && r.Offset == 0 && r.Length == 0 {
		return v.Content.Open()
	}
	return c.Client.GetDatastreamDissemination(ctx, pid, id, r)
}
