package console

import (
	"strings"

	"hatband/internal/web/routing"
)

// Operations lists the pages and forms.
func Operations() []routing.Operation {
	operations := make([]routing.Operation, len(routes))
	for i, r := range routes {
		method, path, _ := strings.Cut(r.pattern, " ")
		operations[i] = routing.Operation{Method: method, Path: strings.TrimSuffix(path, "{$}")}
	}
	return operations
}
