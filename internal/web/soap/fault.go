package soap

import (
	"fmt"

	"hatband/internal/format/xmlout"
)

// Code says whose fault a failure is. It may be refined after a dot, as in
// Server.userException.
type Code string

// The codes of SOAP 1.1.
const (
	VersionMismatch Code = "VersionMismatch"
	MustUnderstand  Code = "MustUnderstand"
	Client          Code = "Client"
	Server          Code = "Server"
)

// Fault is a failure as SOAP reports it. Over HTTP it goes with status 500.
type Fault struct {
	Code Code
	// Err gives the text that the caller is told.
	Err error
	// Detail writes the entries of the detail element. It may be nil.
	Detail func(*xmlout.Writer)
}

// Faultf returns a [*Fault] without detail.
func Faultf(code Code, format string, args ...any) *Fault {
	return &Fault{Code: code, Err: fmt.Errorf(format, args...)}
}

func unreadable(err error) *Fault { return Faultf(Client, "the SOAP message cannot be read: %w", err) }

func (f *Fault) Error() string { return f.Err.Error() }

func (f *Fault) Unwrap() error { return f.Err }

// Envelope returns the message that reports the fault.
func (f *Fault) Envelope() []byte {
	return envelope(func(w *xmlout.Writer) {
		w.Open("soapenv:Fault")
		w.Leaf("faultcode", "soapenv:"+string(f.Code))
		w.Leaf("faultstring", f.Error())
		if f.Detail != nil {
			w.Open("detail")
			// Axis takes any white space here for an entry of its own.
			w.Text("")
			f.Detail(w)
			w.Close()
		}
		w.Close()
	})
}
