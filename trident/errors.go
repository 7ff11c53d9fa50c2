package trident

import (
	"errors"
	"log/slog"
	"net/http"
	"slices"

	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
	"hatband/internal/web/routing"
)

// errSchema arises in this package alone.
const errSchema model.Code = "schema not supported"

// A condition is how a failure is reported. The specification names some of the exceptions.
type condition struct {
	status    int
	exception string
}

var conditions = map[model.Code]condition{
	model.ErrUnauthenticated: {http.StatusUnauthorized, "NotAuthenticated"},
	model.ErrForbidden:       {http.StatusForbidden, "NotAuthorized"},
	model.ErrReadOnly:        {http.StatusForbidden, "NotSupported"},
	model.ErrTooManyAttempts: {http.StatusTooManyRequests, "NotAuthenticated"},
	model.ErrTooManyRequests: {http.StatusTooManyRequests, "RepositoryError"},

	model.ErrNotFound:          {http.StatusNotFound, "NotFound"},
	model.ErrRecordNotFound:    {http.StatusNotFound, "NotFound"},
	model.ErrFileNotFound:      {http.StatusNotFound, "NotFound"},
	model.ErrItemNotFound:      {http.StatusNotFound, "ItemNotFound"},
	model.ErrContainerNotFound: {http.StatusNotFound, "ItemNotFound"},
	model.ErrReferenceNotFound: {http.StatusNotFound, "ItemNotFound"},
	model.ErrComponentNotFound: {http.StatusNotFound, "ComponentNotFound"},
	model.ErrProfileNotFound:   {http.StatusNotFound, "MAPNotFound"},
	model.ErrRelationNotFound:  {http.StatusNotFound, "RelationshipNotFound"},

	model.ErrAlreadyExists:   {http.StatusConflict, "Conflict"},
	model.ErrLocked:          {http.StatusConflict, "Conflict"},
	model.ErrStale:           {http.StatusConflict, "Conflict"},
	model.ErrInvalidStatus:   {http.StatusConflict, "Conflict"},
	model.ErrReadonlyVersion: {http.StatusConflict, "Conflict"},
	model.ErrCycle:           {http.StatusConflict, "Conflict"},

	model.ErrModelNotFound:     {http.StatusBadRequest, "NotSupported"},
	model.ErrOperationNotFound: {http.StatusBadRequest, "NotSupported"},
	errSchema:                  {http.StatusBadRequest, "SchemaNotSupported"},
	model.ErrPredicateNotFound: {http.StatusBadRequest, "RelationshipNotSupported"},
	model.ErrInvalidQuery:      {http.StatusBadRequest, "InvalidQueryException"},
	model.ErrInvalidContent:    {http.StatusBadRequest, "InvalidRequest"},
	model.ErrInvalidContext:    {http.StatusBadRequest, "InvalidRequest"},
	model.ErrContextNotFound:   {http.StatusBadRequest, "InvalidRequest"},
	model.ErrNameNotUnique:     {http.StatusBadRequest, "InvalidRequest"},
	model.ErrMissingValue:      {http.StatusBadRequest, "InvalidRequest"},
	model.ErrMissingContent:    {http.StatusBadRequest, "InvalidRequest"},
	model.ErrMissingRecord:     {http.StatusBadRequest, "InvalidRequest"},
	model.ErrRuleBroken:        {http.StatusUnprocessableEntity, "ValidationFailed"},
	routing.ErrBadMethod:       {http.StatusMethodNotAllowed, "NotSupported"},
	model.ErrTooLarge:          {http.StatusRequestEntityTooLarge, "TooLarge"},
	model.ErrTooSlow:           {http.StatusRequestTimeout, "InvalidRequest"},
	model.ErrBusy:              {http.StatusServiceUnavailable, "RepositoryError"},
	model.ErrFedora:            {http.StatusBadGateway, "RepositoryError"},
}

// declinedCodes are the failures that the specification reports with status 200,
// in the functions for which it shows that.
var declinedCodes = []model.Code{
	model.ErrRuleBroken, model.ErrInvalidStatus, model.ErrAlreadyExists, model.ErrRelationNotFound,
	model.ErrPredicateNotFound, model.ErrCycle, model.ErrInvalidContext,
}

// fail answers with the status for an error.
func (c *call) fail(err error) {
	code := model.CodeOf(err)
	cond, known := conditions[code]
	if !known {
		cond = condition{http.StatusInternalServerError, "RepositoryError"}
	}
	if model.Outage(err) {
		cond.status = http.StatusServiceUnavailable
	}
	if cond.status >= http.StatusInternalServerError && code != model.ErrBusy && c.r.Context().Err() == nil {
		c.Log.ErrorContext(c.r.Context(), "Trident request failed", "error", err)
	}
	if cond.status == http.StatusUnauthorized {
		routing.Challenge(c.w)
	}
	c.sendFailure(cond, routing.Message(err), err)
}

// Refuse answers a request that the server does not take on.
func Refuse(w http.ResponseWriter, r *http.Request, err error) {
	(&call{Config: &Config{Log: slog.Default()}, w: w, r: r}).fail(err)
}

// decline answers a failure as the specification shows it, or returns one that it does not show.
func (c *call) decline(unable string, err error) error {
	code, cause := model.CodeOf(err), err.Error()
	if !slices.Contains(declinedCodes, code) {
		return err
	}
	switch code {
	case model.ErrRuleBroken:
		cause = "item failed validation"
	case model.ErrRelationNotFound:
		cause = "relationship not found"
	}
	c.sendFailure(condition{http.StatusOK, conditions[code].exception}, unable+", "+cause, err)
	return nil
}

func (c *call) sendFailure(cond condition, message string, err error) {
	w := response("01", message)
	w.Leaf("exception", cond.exception)
	if broken, ok := errors.AsType[model.Violations](err); ok {
		w.Open("errors")
		for _, v := range broken {
			w.Open("error")
			w.Leaf("message", v.Message)
			w.Leaf("place", v.Place)
			w.Leaf("rule", v.Rule)
			w.Close()
		}
		w.Close()
	}
	w.Close()
	c.send(cond.status, w.Bytes())
}

// response begins the specification's answer to a write.
func response(code, message string) *xmlout.Writer {
	w := new(xmlout.Writer)
	w.Open("response")
	w.Leaf("responseCode", code)
	w.Leaf("responseMessage", message)
	return w
}
