package console

import (
	"cmp"
	"slices"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// workGenres are those of what is read as one thing, even if it is a container.
var workGenres = []string{
	string(model.Book), string(model.Newspaper), string(model.Issue), string(model.Page), string(model.Compound),
	string(model.Image), string(model.Audio), string(model.Video), string(model.Article),
}

func isWork(o *model.Object) bool { return slices.Contains(workGenres, string(o.Genre)) }

func works() cql.Node { return cql.OneOf(index.Genre, workGenres...) }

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
