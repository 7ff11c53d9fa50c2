package escidoc

import (
	"maps"
	"slices"
)

// Services returns the names of the SOAP services, whose WSDL has their operations.
func Services() []string { return slices.Sorted(maps.Keys(handlers)) }
