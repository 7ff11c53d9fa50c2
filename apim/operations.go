package apim

import (
	"maps"
	"slices"
	"strings"

	"hatband/internal/web/routing"
)

// Operations lists what the front serves, besides the older paths. A SOAP operation
// is a POST whose summary is its name, with its arguments in their order.
func Operations() []routing.Operation {
	var operations []routing.Operation
	for _, r := range routes {
		o := routing.Operation{Method: r.method, Path: root + "/" + r.pattern}
		service := map[string]api{"services/access": accessAPI, "services/management": managementAPI}[strings.TrimSuffix(r.pattern, "MTOM")]
		if service == nil || r.method != post {
			operations = append(operations, o)
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(service)) {
			o.Summary, o.Parameters = name, strings.Fields(service[name].params)
			operations = append(operations, o)
		}
	}
	return operations
}
