package model

import "errors"

// ErrOutage is the cause of an [ErrFedora] for which Fedora is not there to answer:
// it is stopped, silent or not deployed, or a proxy answers in its place.
var ErrOutage = errors.New("Fedora is not available") //nolint:staticcheck // Fedora is a name.

// Outage reports whether a request failed only because Fedora is not there, and
// has changed nothing. The caller can send it again later.
func Outage(err error) bool {
	_, interrupted := errors.AsType[*Interruption](err)
	return CodeOf(err) == ErrFedora && errors.Is(err, ErrOutage) && !interrupted
}
