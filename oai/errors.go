package oai

import (
	"cmp"
	"net/http"
	"slices"

	"hatband/adapter/model"
	"hatband/internal/web/routing"
)

// The errors of OAI-PMH.
const (
	badArgument             model.Code = "badArgument"
	badResumptionToken      model.Code = "badResumptionToken"
	badVerb                 model.Code = "badVerb"
	cannotDisseminateFormat model.Code = "cannotDisseminateFormat"
	idDoesNotExist          model.Code = "idDoesNotExist"
	noMetadataFormats       model.Code = "noMetadataFormats"
	noRecordsMatch          model.Code = "noRecordsMatch"
	noSetHierarchy          model.Code = "noSetHierarchy"
)

var protocolErrors = []model.Code{
	badArgument, badResumptionToken, badVerb, cannotDisseminateFormat, idDoesNotExist, noMetadataFormats, noRecordsMatch, noSetHierarchy,
}

// translations are for the adapter's errors that OAI-PMH has a name for.
var translations = map[model.Code]model.Code{
	model.ErrNotFound:       idDoesNotExist,
	model.ErrRecordNotFound: cannotDisseminateFormat,
}

// statuses are for the rest, which it leaves to HTTP.
var statuses = map[model.Code]int{
	model.ErrOperationNotFound: http.StatusNotFound,
	routing.ErrBadMethod:       http.StatusMethodNotAllowed,
	model.ErrTooManyRequests:   http.StatusTooManyRequests,
	model.ErrBusy:              http.StatusServiceUnavailable,
}

var errNoRoute = model.Errorf(model.ErrOperationNotFound, "there is no route here; OAI-PMH is served at /oai")

func (c *call) fail(err error) {
	code := cmp.Or(translations[model.CodeOf(err)], model.CodeOf(err))
	if slices.Contains(protocolErrors, code) {
		var request []string
		if code != badVerb && code != badArgument {
			request = c.echo()
		}
		w := c.begin(request)
		w.Leaf("error", err.Error(), "code", string(code))
		c.send(w)
		return
	}
	status := cmp.Or(statuses[code], http.StatusInternalServerError)
	if status == http.StatusInternalServerError && c.r.Context().Err() == nil {
		c.Log.ErrorContext(c.r.Context(), "an OAI-PMH request has failed", "error", err)
	}
	routing.Send(c.w, status, "text/plain; charset=utf-8", []byte(routing.Message(err)+"\n"))
}
