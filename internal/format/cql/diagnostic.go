package cql

import (
	"fmt"
	"strconv"
)

// Code is the number of an SRU diagnostic.
type Code int

// The diagnostics that the service gives.
const (
	SystemError                 Code = 1
	UnsupportedOperation        Code = 4
	UnsupportedVersion          Code = 5
	UnsupportedParameterValue   Code = 6
	MissingParameter            Code = 7
	SyntaxError                 Code = 10
	QueryTooLong                Code = 12
	BadParentheses              Code = 13
	BadQuotes                   Code = 14
	UnsupportedContextSet       Code = 15
	UnsupportedIndex            Code = 16
	UnsupportedRelation         Code = 19
	UnsupportedRelationModifier Code = 20
	UnsupportedRelationForIndex Code = 22
	TermTooLong                 Code = 23
	EmptyTerm                   Code = 27
	MaskingUnsupported          Code = 28
	TooManyMasks                Code = 30
	MisplacedAnchor             Code = 32
	InvalidTerm                 Code = 36
	UnsupportedOperator         Code = 37
	TooManyOperators            Code = 38
	ProximityUnsupported        Code = 39
	UnsupportedBooleanModifier  Code = 46
	PositionOutOfRange          Code = 61
	UnknownSchema               Code = 66
	UnsupportedPacking          Code = 71
	XPathUnsupported            Code = 72
	UnsupportedSortSequence     Code = 82
	TooManySortKeys             Code = 84
	UnsupportedSortPath         Code = 88
	UnsupportedSortCase         Code = 91
	UnsupportedMissingValue     Code = 92
	StylesheetsUnsupported      Code = 110
)

// URI names the diagnostic in an SRU response.
func (c Code) URI() string { return "info:srw/diagnostic/1/" + strconv.Itoa(int(c)) }

// Diagnostic is the error for a query or a request that cannot be answered.
type Diagnostic struct {
	Code Code
	// Details is for programs: the index, term or limit that is at fault.
	Details string
	Message string
}

func (d *Diagnostic) Error() string { return d.Message }

// Errorf returns a [*Diagnostic].
func Errorf(code Code, details, format string, args ...any) error {
	return &Diagnostic{Code: code, Details: details, Message: fmt.Sprintf(format, args...)}
}
