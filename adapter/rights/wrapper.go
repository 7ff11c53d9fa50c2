package rights

import (
	"bytes"
	"encoding/base64"
	"strings"

	"hatband/internal/format/xmlin"
)

// This file has what METS puts around a record, or in its place.

// Present tells the records that can never have [Closures] from those that may.
func Present(record []byte) bool { return namesGrant(decoded(record)) }

func namesGrant(record []byte) bool {
	return bytes.Contains(record, []byte(grantElement)) || bytes.Contains(record, []byte(oldGrantElement))
}

// Encoded reports whether a record is a METS binData.
func Encoded(record []byte) bool { return wrapper(record, "binData") != nil }

// Unread says, as a clause, why the rights that a record stands for cannot be
// read. It is empty if they can.
func Unread(record []byte) string {
	if wrapper(record, "mdRef") != nil {
		return "it is an mdRef, which is kept but not followed"
	}
	if binData := wrapper(record, "binData"); binData != nil {
		if data, isXML := contentOf(binData); !isXML && !namesGrant(data) {
			return "its binData holds no XML"
		}
	}
	return ""
}

// wrapper returns the root of a record if it has the name, and else nil. Most
// records are spared the parsing.
func wrapper(record []byte, name string) *xmlin.Element {
	if !bytes.Contains(record, []byte(name)) {
		return nil
	}
	root, err := xmlin.ParseBytes(record)
	if err != nil || root.Local != name {
		return nil
	}
	return root
}

// decoded returns what a binData holds, and any other record as it is.
func decoded(record []byte) []byte {
	if binData := wrapper(record, "binData"); binData != nil {
		if data, _ := contentOf(binData); data != nil {
			return data
		}
	}
	return record
}

// contentOf returns XML in UTF-8, and nil for what is not base64.
func contentOf(binData *xmlin.Element) (data []byte, isXML bool) {
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(binData.Text()), ""), "="))
	if err != nil {
		return nil, false
	}
	root, err := xmlin.ParseBytes(data)
	if err != nil {
		return data, false
	}
	return root.Standalone(), true
}
