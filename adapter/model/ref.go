package model

import (
	"strconv"
	"strings"
)

// Ref names an object, or one version of it.
type Ref struct {
	// Kind is what the object must be; empty admits any kind.
	Kind Kind
	ID   string
	// Version 0 means the latest that the caller may see.
	Version int
}

// ParseRef reads an id such as escidoc:12, or escidoc:12:3 for a version.
func ParseRef(kind Kind, s string) Ref {
	// A Fedora PID has exactly one colon, so a second one starts the suffix.
	if i := strings.LastIndexByte(s, ':'); strings.Count(s, ":") == 2 {
		if n, err := strconv.ParseUint(s[i+1:], 10, 31); err == nil && n > 0 {
			return Ref{Kind: kind, ID: s[:i], Version: int(n)}
		}
	}
	return Ref{Kind: kind, ID: s}
}

// String is the inverse of [ParseRef].
func (r Ref) String() string {
	if r.Version == 0 {
		return r.ID
	}
	return r.ID + ":" + strconv.Itoa(r.Version)
}
