package escidoc

import (
	"context"
	"strings"

	"hatband/adapter/model"
)

// unofferedPaths names the services that stay out, by how their paths begin.
var unofferedPaths = map[string]string{
	"/statistic/":                         "statistics",
	"/tme/":                               jhove,
	adminPath + "decrease-reindex-status": reindexCount,
}

const (
	jhove        = "JHOVE's extraction of technical metadata"
	reindexCount = "a way to change the count of a reindexing"
)

// errUnoffered is not OperationNotFound, for which the Java client has no class.
func errUnoffered(what string) error {
	return model.Errorf(model.ErrNotFound, "Hatband does not offer %s", what)
}

// unoffered makes the operation for a service that stays out.
func unoffered(what string) operation {
	return func(context.Context, *call) ([]byte, error) { return nil, errUnoffered(what) }
}

// unofferedAt returns the service that a path would belong to, or "".
func unofferedAt(path string) string {
	for prefix, what := range unofferedPaths {
		if strings.HasPrefix(path, prefix) {
			return what
		}
	}
	return ""
}
