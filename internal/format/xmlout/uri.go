package xmlout

import "regexp"

const pathChar = `(?:[\w.~!$&'()*+,;=:@?-]|%[0-9A-Fa-f]{2})`

var plainURI = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:(?://[\w.-]+(?::\d{1,5})?[/?]|//[\w.-]+(?::\d{1,5})?$|` + pathChar + `)` +
	`(?:/|` + pathChar + `)*(?:#(?:/|` + pathChar + `)*)?$`)

// IsURI reports whether s is an absolute URI that any validator takes as an xs:anyURI.
func IsURI(s string) bool { return plainURI.MatchString(s) }
