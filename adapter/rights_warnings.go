package adapter

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/adapter/rights"
)

// maxRightsWarnings is how many a depositor is told at once.
const maxRightsWarnings = 10

// RightsWarnings tells staff where the rights of a version that they have retrieved
// may do something else than they meant. Others are told nothing.
func (r *Repository) RightsWarnings(ctx context.Context, c access.Caller, o *model.Object) ([]string, error) {
	if c.Anonymous() {
		return nil, nil
	}
	findings := r.rightsFindings(o)
	if len(findings) == 0 {
		return nil, nil
	}
	v, err := r.view(ctx, c, model.Ref{ID: o.ID, Version: o.Version.Number})
	if err != nil || !v.isStaff(c, "") {
		return nil, err
	}
	var warnings []string
	for _, f := range atMost(findings, maxRightsWarnings) {
		warnings = append(warnings, f.Part+" "+f.Cause)
	}
	if more := len(findings) - len(warnings); more > 0 {
		warnings = append(warnings, fmt.Sprintf("the like holds for %d more sections", more))
	}
	return warnings, nil
}

// rightsFindings has one for each section that closes files without plainly
// refusing their dissemination, and for each whose rights are not read.
func (r *reader) rightsFindings(o *model.Object) (findings []model.Finding) {
	look := func(parts model.Parts, owner string) {
		for _, p := range parts {
			if flaw, cause := r.rightsFlaw(p); flaw != "" && !p.Inherited {
				place := fmt.Sprintf("section %.80q%s", cmp.Or(p.Identifier, p.Name), owner)
				findings = append(findings, model.Finding{Flaw: flaw, Object: o.ID, Part: place, Cause: cause})
			}
		}
	}
	look(o.Parts, "")
	for _, k := range o.Components {
		if !k.Inherited {
			look(k.Parts, fmt.Sprintf(" of file %.80q", cmp.Or(k.Identifier, k.ID)))
		}
	}
	return findings
}

func (r *reader) rightsFlaw(p model.Part) (_ model.Flaw, cause string) {
	closures := r.closuresIn(p)
	if len(closures) == 0 {
		if p.Purpose == model.Rights || p.Type == "PREMIS:RIGHTS" {
			if why := rights.Unread(p.Data); why != "" {
				return model.RightsUnread, "closes nothing, whatever its rights say: " + why
			}
		}
		return "", ""
	}
	// Nobody looks for rights in the binData of another kind of section.
	inSight := p.Purpose == model.Rights || !rights.Encoded(p.Data)
	if inSight && slices.ContainsFunc(closures, func(c rights.Closure) bool { return c.Plain }) {
		return "", ""
	}
	const closes = "closes its files to all but staff: "
	if i := slices.IndexFunc(closures, func(c rights.Closure) bool { return !c.Unknown }); i >= 0 {
		return model.RightsClose, closes + closures[i].Cause
	}
	return model.RightsUnknown, closes + closures[0].Cause + " (see the setting rights-allow)"
}
