// Package rendering forwards to derive, until the console has moved there.
package rendering

import "hatband/adapter/derive"

// Size is [derive.Size].
type Size = derive.Size

// The sizes.
const (
	Thumbnail = derive.Thumbnail
	Preview   = derive.Preview
)

// Icon is [derive.Icon].
func Icon(mimeType string) []byte { return derive.Icon(mimeType) }
