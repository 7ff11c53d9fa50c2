package console

import (
	"cmp"
	"slices"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

func isWork(o *model.Object) bool { return slices.Contains(model.WorkGenres(), string(o.Genre)) }

func works() cql.Node { return cql.OneOf(index.Genre, model.WorkGenres()...) }

func pages() cql.Node { return cql.OneOf(index.Genre, string(model.Page)) }

// typeName is what readers call the sort of an object.
func typeName(o *model.Object) string {
	return cmp.Or(o.ModelName, o.Model.Title, capital(string(o.Genre)), kindName(o.Kind))
}

// partNoun is what an object is to its work.
func partNoun(o *model.Object) string {
	if o.Genre == model.Page || o.Genre == model.Issue {
		return capital(string(o.Genre))
	}
	return "Part"
}
