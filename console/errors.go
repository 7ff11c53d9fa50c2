package console

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"hatband/adapter/model"
)

var errNoPage = model.Errorf(model.ErrNotFound, "there is no such page")

// statuses has the codes whose messages are for the caller. Any other is a fault of the service.
var statuses = map[int][]model.Code{
	http.StatusBadRequest:   {model.ErrInvalidQuery},
	http.StatusUnauthorized: {model.ErrUnauthenticated},
	http.StatusForbidden:    {model.ErrForbidden, model.ErrReadOnly},
	http.StatusNotFound: {
		model.ErrNotFound, model.ErrItemNotFound, model.ErrContainerNotFound, model.ErrContextNotFound, model.ErrModelNotFound,
		model.ErrUnitNotFound, model.ErrComponentNotFound, model.ErrRecordNotFound, model.ErrFileNotFound,
		model.ErrStagingFileNotFound, model.ErrReferenceNotFound, model.ErrOperationNotFound, model.ErrAccountNotFound,
		model.ErrGrantNotFound, model.ErrRoleNotFound,
	},
	http.StatusConflict: {
		model.ErrStale, model.ErrLocked, model.ErrAlreadyPublished, model.ErrNotPublished, model.ErrAlreadyWithdrawn,
		model.ErrAlreadyExists, model.ErrNameNotUnique, model.ErrInUse, model.ErrInvalidStatus,
		model.ErrReadonlyVersion, model.ErrCycle,
	},
	http.StatusRequestEntityTooLarge: {model.ErrTooLarge},
	http.StatusUnprocessableEntity: {
		model.ErrInvalidContent, model.ErrInvalidContext, model.ErrInvalidModel, model.ErrRuleBroken,
		model.ErrMissingContent, model.ErrMissingRecord, model.ErrMissingValue,
	},
	http.StatusTooManyRequests:    {model.ErrTooManyAttempts, model.ErrTooManyRequests},
	http.StatusRequestTimeout:     {model.ErrTooSlow},
	http.StatusServiceUnavailable: {model.ErrBusy},
}

// problem is a failure as a page tells of it.
type problem struct {
	status  int
	Message string
	Details []string
}

// explain words an error for the caller, and logs what is not for them. Without an error it returns nil.
func (v *visit) explain(err error) *problem {
	if err == nil {
		return nil
	}
	if broken, ok := errors.AsType[model.Violations](err); ok {
		return &problem{http.StatusUnprocessableEntity, "The rules of the content model are not met.", brokenRules(broken)}
	}
	code := model.CodeOf(err)
	for status, codes := range statuses {
		for _, c := range codes {
			if c == code {
				lines := strings.Split(err.Error(), "\n")
				return &problem{status, sentence(lines[0]), lines[1:]}
			}
		}
	}
	if v.ctx.Err() == nil {
		v.log.ErrorContext(v.ctx, "a page of the console failed", "route", v.r.Pattern, "error", err)
	}
	if i, ok := errors.AsType[*model.Interruption](err); ok {
		return &problem{http.StatusInternalServerError, "The change was interrupted. Do not send it again before you have looked.", []string{sentence(i.Outcome)}}
	}
	if model.Outage(err) {
		return &problem{status: http.StatusServiceUnavailable, Message: "The repository's storage is not available. Please try again in a moment."}
	}
	if code == model.ErrFedora {
		return &problem{status: http.StatusBadGateway, Message: "The repository's storage did not answer properly. Please try again in a moment."}
	}
	return &problem{status: http.StatusInternalServerError, Message: "Something went wrong on the server. Its log has the cause."}
}

// interrupted reports whether a change may take effect though it failed. No page
// may then offer to send it again, or let another failure hide this one.
func interrupted(err error) bool {
	_, ok := errors.AsType[*model.Interruption](err)
	return ok
}

func brokenRules(broken model.Violations) []string {
	lines := make([]string, len(broken))
	for i, b := range broken {
		lines[i] = sentence(b.Message) + " (" + strings.TrimSuffix(b.Rule+", "+b.Place, ", ") + ")"
	}
	return lines
}

func sentence(s string) string {
	if !strings.HasSuffix(s, ".") && !strings.HasSuffix(s, ":") {
		s += "."
	}
	return capital(s)
}

func capital(s string) string {
	first, size := utf8.DecodeRuneInString(s)
	if size == 0 {
		return s
	}
	return string(unicode.ToUpper(first)) + s[size:]
}

func (v *visit) fail(err error) {
	if e, ok := errors.AsType[*model.Embargoed](err); ok && v.r.Method != http.MethodPost {
		_ = v.show("embargo", "Under embargo", until(e.Until), &problem{status: v.explain(err).status})
		return
	}
	if errors.Is(err, model.ErrUnauthenticated) {
		v.askForLogin()
		return
	}
	p := v.explain(err)
	var form url.Values
	if p.status >= http.StatusInternalServerError && !interrupted(err) {
		form = v.keptForm()
	} else if texts := typing(v.r); len(texts) > 0 {
		_ = v.show("unsaved", http.StatusText(p.status), texts, p)
		return
	}
	_ = v.show("error", http.StatusText(p.status), form, p) // show has logged its own failure
}
