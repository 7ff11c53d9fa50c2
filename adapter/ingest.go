package adapter

import (
	"cmp"
	"context"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
)

// Ingest is Create for an object that had a life elsewhere. It keeps the status and the PIDs that it had there.
func (r *Repository) Ingest(ctx context.Context, c access.Caller, d model.Draft) (*model.Object, error) {
	return r.create(ctx, c, access.Ingest, d)
}

// keepPast gives a new object what its draft says of its earlier life. A status
// that its kind cannot have is ignored, like any read-only property.
func (op *operation) keepPast(ctx context.Context, o *model.Object, d model.Draft) error {
	status := d.Past.Status
	if o.Kind.Deposited() {
		o.Latest.PID = d.Past.VersionPID
		own := slices.DeleteFunc(slices.Clone(d.Components), func(k model.Component) bool { return k.Inherited })
		for i, k := range own {
			o.Components[i].PID = k.PID
		}
	}
	switch {
	case o.Kind.Deposited() && (status == model.Released || status == model.Withdrawn):
		if op.caller.Exact && o.PID == "" {
			return model.Errorf(model.ErrInvalidStatus, "a %s %s must bring its PID along", status, o.Kind.Noun())
		}
		o.Latest.Status = model.Released
		op.markReleased(&o.State)
	case o.Kind.Deposited() && (status == model.Submitted || status == model.InRevision),
		o.Kind == model.Context && (status == model.Opened || status == model.Closed):
		o.Latest.Status = status
	case o.Kind == model.OrganizationalUnit && status == model.Opened:
		if err := op.checkUnitTask(ctx, subject{Object: o}, access.Open); err != nil {
			return err
		}
		o.Latest.Status = status
	default:
		return nil
	}
	o.Status, o.StatusComment = status, cmp.Or(d.Past.Comment, o.StatusComment)
	return nil
}
