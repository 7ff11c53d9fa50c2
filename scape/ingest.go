package scape

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/routing"
	"hatband/scape/mets"
)

func ingest(ctx context.Context, c *call) error {
	d, err := c.draft(ctx)
	if err != nil {
		return err
	}
	o, err := c.Repository.Deposit(ctx, c.caller, d)
	if err != nil {
		return refused(err)
	}
	c.w.Header().Set("Location", c.link("entity", d.Identifier))
	c.w.Header().Set("ETag", etagOf(o))
	c.warnOfRights(ctx, o)
	routing.Send(c.w, http.StatusCreated, textType, []byte(d.Identifier))
	return nil
}

// warnOfRights uses headers, since clients take the whole body of a write's answer for its result.
func (c *call) warnOfRights(ctx context.Context, stored *model.Object) {
	warnings, err := c.Repository.RightsWarnings(ctx, c.caller, stored)
	if err != nil {
		// The write has succeeded, and the entity's life cycle has the warnings too.
		c.Log.WarnContext(ctx, "the depositor cannot be warned of an entity's rights", "object", stored.ID, "error", err)
	}
	for _, warning := range warnings {
		c.w.Header().Add("Warning", "299 - "+strconv.QuoteToASCII(warning))
	}
}

func ingestLater(ctx context.Context, c *call) error {
	d, err := c.draft(ctx)
	if err != nil {
		return err
	}
	if err := c.Repository.Enqueue(ctx, c.caller, d); err != nil {
		return refused(err)
	}
	c.w.Header().Set("Location", c.link("lifecycle", d.Identifier))
	routing.Send(c.w, http.StatusOK, textType, []byte(d.Identifier))
	return nil
}

// draft reads a SIP.
func (c *call) draft(ctx context.Context) (model.Draft, error) {
	root, sip, err := c.document()
	if err != nil {
		return model.Draft{}, err
	}
	e, err := mets.Read(root, c.resolver(ctx, nil))
	if err != nil {
		return model.Draft{}, err
	}
	e.ID = cmp.Or(e.ID, uuid.NewString())
	query := c.r.URL.Query()
	d := model.Draft{Identifier: e.ID, Context: query.Get("context"), Model: query.Get("model")}
	d.Parts = model.Parts{{Role: model.Submission, MIMEType: "text/xml", Source: &model.Source{Bytes: sip}}}
	err = c.apply(ctx, e, &d.Content, nil)
	return d, err
}

// The life cycle states. The Java data model adds ingesting to the specification's.
const (
	ingested  = "INGESTED"
	failed    = "INGEST_FAILED"
	other     = "OTHER"
	ingesting = "INGESTING"
)

func stateOf(s *model.State) string {
	if s.Status == model.Withdrawn {
		return other
	}
	return ingested
}

func getLifecycle(ctx context.Context, c *call) error {
	var id string
	p, err := bySpelling(c.spellings(c.variable("entity")), func(name string) (adapter.Progress, error) {
		id = name
		return c.Repository.Progress(ctx, c.caller, name)
	})
	if err != nil {
		return err
	}
	state, javaState, details := failed, failed, p.Failure
	if p.Waiting {
		state, javaState, details = other, ingesting, "the ingest is queued or under way"
	} else if s := p.State; s != nil {
		id, state, javaState, details = nameOf(s), stateOf(s), stateOf(s), fmt.Sprintf("item %s is %s", s.ID, s.Status)
		details = strings.Join(append([]string{details}, p.Warnings...), "; ")
	}
	// The SCAPE loader matches text: it needs lifecyclestate last, and an end tag.
	var w xmlout.Writer
	w.Leaf("lifecycleState", details, "id", id, "state", state, "lifecyclestate", javaState)
	c.sendXML(w.Bytes())
	return nil
}
