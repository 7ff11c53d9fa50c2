package model

import (
	"errors"
	"fmt"
	"strings"
)

// Code classifies a failure. Each protocol has one table from codes to its own
// statuses. A Code is an error, so that errors.Is can test for one.
type Code string

func (c Code) Error() string { return string(c) }

// Something that the request names does not exist.
const (
	ErrNotFound            Code = "not found"
	ErrItemNotFound        Code = "item not found"
	ErrContainerNotFound   Code = "container not found"
	ErrContextNotFound     Code = "context not found"
	ErrModelNotFound       Code = "content model not found"
	ErrUnitNotFound        Code = "organizational unit not found"
	ErrComponentNotFound   Code = "component not found"
	ErrRecordNotFound      Code = "record not found"
	ErrStreamNotFound      Code = "content stream not found"
	ErrDescriptorNotFound  Code = "admin descriptor not found"
	ErrFileNotFound        Code = "file not found"
	ErrStagingFileNotFound Code = "staging file not found"
	ErrReferenceNotFound   Code = "referenced object not found"
	ErrPredicateNotFound   Code = "relation predicate not found"
	ErrRelationNotFound    Code = "content relation not found"
	ErrOperationNotFound   Code = "operation not found"
	ErrProfileNotFound     Code = "metadata application profile not found"
	ErrAccountNotFound     Code = "account not found"
	ErrGrantNotFound       Code = "grant not found"
	ErrRoleNotFound        Code = "role not found"
)

// The caller may not do it.
const (
	// ErrUnauthenticated is also the refusal of an anonymous caller.
	ErrUnauthenticated Code = "authentication needed"
	ErrForbidden       Code = "forbidden"
	ErrTooManyAttempts Code = "too many attempts"
	// ErrTooManyRequests means that one client has its share of the server in use. It has changed nothing.
	ErrTooManyRequests Code = "too many requests"
	// ErrReadOnly is the refusal of any change by a server in read-only mode.
	ErrReadOnly Code = "read-only mode"
)

// The object's state forbids it.
const (
	ErrStale            Code = "changed in the meantime"
	ErrLocked           Code = "locked"
	ErrAlreadyPublished Code = "already published"
	ErrNotPublished     Code = "not published"
	ErrAlreadyWithdrawn Code = "already withdrawn"
	ErrAlreadyExists    Code = "already exists"
	ErrNameNotUnique    Code = "name not unique"
	ErrNotUnique        Code = "not unique"
	ErrPIDAssigned      Code = "PID already assigned"
	ErrInUse            Code = "in use"
	ErrInvalidStatus    Code = "invalid status"
	ErrReadonlyVersion  Code = "read-only version"
	ErrCycle            Code = "reference cycle"
)

// The request is wrong in itself.
const (
	ErrInvalidContent Code = "invalid content"
	ErrInvalidContext Code = "invalid context"
	ErrInvalidModel   Code = "invalid content model"
	ErrInvalidQuery   Code = "invalid query"
	// ErrRuleBroken comes with [Violations].
	ErrRuleBroken     Code = "content-model rule broken"
	ErrMissingContent Code = "missing content"
	ErrMissingRecord  Code = "missing record"
	ErrMissingValue   Code = "missing value"
	ErrTooLarge       Code = "too large"
	ErrTooSlow        Code = "sent too slowly"
)

// The fault is not the caller's.
const (
	ErrFedora    Code = "Fedora failed"
	ErrIntegrity Code = "stored object is damaged"
	ErrInternal  Code = "internal error"
	// ErrBusy means that there is no room for the request now. It has changed nothing.
	ErrBusy Code = "busy"
	// ErrInterrupted is the code of an [Interruption] whose cause does not lie in Fedora.
	ErrInterrupted Code = "interrupted"
)

type codedError struct {
	code Code
	error
}

func (e *codedError) Unwrap() []error { return []error{e.code, e.error} }

// Errorf returns an error with a code, and a message that is fit for callers.
func Errorf(code Code, format string, args ...any) error {
	return &codedError{code, fmt.Errorf(format, args...)}
}

// CodeOf returns the outermost code in err, or ErrInternal if it has none. The
// message of an error without a code is for the log, not for callers.
func CodeOf(err error) Code {
	if code, ok := errors.AsType[Code](err); ok {
		return code
	}
	return ErrInternal
}

// An Interruption is the failure of a change that has taken effect all the same, or may.
// The caller must not simply send it again.
type Interruption struct {
	// Outcome says what becomes of the change.
	Outcome string
	Cause   error
}

func (i *Interruption) Error() string { return i.Outcome + ": " + i.Cause.Error() }

func (i *Interruption) Unwrap() error { return i.Cause }

// UnknownOutcome is that of a change to which Fedora gave no clear answer.
func UnknownOutcome(id string) string {
	return "it is open whether the change to " + id + " took effect; it will have wholly or not at all"
}

// NotFound is the error for an object that does not exist.
func (r Ref) NotFound() error {
	code, ok := map[Kind]Code{
		Item:               ErrItemNotFound,
		Container:          ErrContainerNotFound,
		Context:            ErrContextNotFound,
		ContentModel:       ErrModelNotFound,
		OrganizationalUnit: ErrUnitNotFound,
		ContentRelation:    ErrRelationNotFound,
	}[r.Kind]
	if !ok {
		code = ErrNotFound
	}
	return Errorf(code, "there is no %s %q", r.Kind.Noun(), r.String())
}

// NotFound is the error for a part that does not exist.
func (r PartRef) NotFound() error {
	code, ok := map[Role]Code{
		Record:     ErrRecordNotFound,
		Stream:     ErrStreamNotFound,
		Descriptor: ErrDescriptorNotFound,
		File:       ErrFileNotFound,
	}[r.Role]
	if !ok {
		code = ErrNotFound
	}
	owner := r.String()
	if r.Component != "" {
		owner = "component " + r.Component
	}
	if r.Name == "" {
		return Errorf(code, "%s has no %s", owner, r.Role)
	}
	return Errorf(code, "%s has no %s named %q", owner, r.Role, r.Name)
}

// Violation is one broken content-model rule.
type Violation struct {
	// Rule is the key in the rules document, such as components.max.
	Rule string
	// Place is where in the object, such as md-record[escidoc] line 3.
	Place   string
	Message string
}

// Violations is the error that lists every broken rule.
type Violations []Violation

func (vs Violations) Error() string {
	lines := make([]string, len(vs))
	for i, v := range vs {
		lines[i] = fmt.Sprintf("%s: %s (rule %s)", v.Place, v.Message, v.Rule)
	}
	return "the content model's rules are broken:\n" + strings.Join(lines, "\n")
}

func (Violations) Unwrap() error { return ErrRuleBroken }

// DiskFull is the error of a request that changed nothing for lack of space.
func DiskFull() error { return Errorf(ErrBusy, "the server's disk is full") }

// ErrOutage is the cause of an [ErrFedora] for which Fedora is not there to answer:
// it is stopped, silent or not deployed, or a proxy answers in its place.
var ErrOutage = errors.New("Fedora is not available") //nolint:staticcheck // Fedora is a name.

// Outage reports whether a request failed only because Fedora is not there, and
// has changed nothing. The caller can send it again later.
func Outage(err error) bool {
	_, interrupted := errors.AsType[*Interruption](err)
	return CodeOf(err) == ErrFedora && errors.Is(err, ErrOutage) && !interrupted
}
