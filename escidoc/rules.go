package escidoc

import (
	"context"
	"errors"
	"io"
	"time"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/format/xmlin"
)

func validate(ctx context.Context, c *call) ([]byte, error) {
	violations, err := c.repo.Validate(ctx, c.caller, c.ref)
	if err != nil {
		return nil, err
	}
	return c.dialect.Validation(violations)
}

func validateDraft(ctx context.Context, c *call) ([]byte, error) {
	draft, err := c.draft(c.ref.Kind)
	if err != nil {
		return nil, err
	}
	violations, err := c.repo.ValidateDraft(ctx, c.caller, draft)
	if err != nil {
		return nil, err
	}
	return c.dialect.Validation(violations)
}

// setRules takes the last-modification-date from a parameter, if there is one:
// a rules document has no place for it.
func setRules(ctx context.Context, c *call) ([]byte, error) {
	doc, err := c.sentRules()
	if err != nil {
		return nil, err
	}
	var seen time.Time
	if given, ok := c.params["last-modification-date"]; ok {
		if seen, ok = wire.ParseTime(given[0]); !ok {
			return nil, model.Errorf(model.ErrInvalidContent, "the last-modification-date %.80q is not a date and time", given[0])
		}
	}
	o, err := c.repo.Models.SetRules(ctx, c.caller, c.ref, seen, doc)
	if err != nil {
		return nil, err
	}
	return c.dialect.Result(o)
}

func tryRules(ctx context.Context, c *call) ([]byte, error) {
	doc, err := c.sentRules()
	if err != nil {
		return nil, err
	}
	found, err := c.repo.Models.TryRules(ctx, c.caller, c.ref, doc)
	if err != nil {
		return nil, err
	}
	breaches := make([]wire.Breach, len(found))
	for i, b := range found {
		breaches[i] = wire.Breach{Object: b.Object, Violations: b.Violations}
	}
	return c.dialect.Breaches(breaches)
}

func (c *call) sentRules() ([]byte, error) {
	if err := c.needLogin(); err != nil {
		return nil, err
	}
	var doc []byte
	body, err := c.body(maxSmallBytes)
	if err == nil {
		doc, err = io.ReadAll(body)
	}
	switch {
	case errors.Is(err, xmlin.ErrTooLarge), len(doc) > maxSmallBytes:
		return nil, model.Errorf(model.ErrTooLarge, "the rules are longer than %d bytes", maxSmallBytes)
	case err != nil:
		return nil, model.Errorf(model.ErrInvalidContent, "the rules did not arrive whole: %w", err)
	case len(doc) == 0:
		return nil, model.Errorf(wire.ErrMissingParameter, "the request needs a rules document; {} restricts nothing")
	}
	return doc, nil
}
