package console

import (
	"strings"

	"hatband/internal/openapi"
)

// Operations lists the pages and forms.
func Operations() []openapi.Operation {
	operations := make([]openapi.Operation, len(routes))
	for i, r := range routes {
		method, path, _ := strings.Cut(r.pattern, " ")
		operations[i] = openapi.Operation{Method: method, Path: strings.TrimSuffix(path, "{$}")}
	}
	return operations
}
