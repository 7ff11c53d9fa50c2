package escidoc

import (
	"context"
	"strings"

	"hatband/adapter/model"
)

// unofferedPaths names the services that stay out, by the first step of their paths.
var unofferedPaths = map[string]string{"statistic": "statistics", "tme": "JHOVE's extraction of technical metadata"}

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
	first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return unofferedPaths[first]
}
