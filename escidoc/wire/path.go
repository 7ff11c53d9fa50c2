package wire

import (
	"net/url"
	"strings"

	"hatband/adapter/model"
)

// spelling is how one kind of object appears in paths and documents.
type spelling struct {
	service, prefix, noun string
	// resourceType is the kind's name in the result of an ingest.
	resourceType string
}

var spellings = map[model.Kind]spelling{
	model.Item:               {"/ir/", "escidocItem:", "item", "ITEM"},
	model.Container:          {"/ir/", "container:", "container", "CONTAINER"},
	model.Context:            {"/ir/", "context:", "context", "CONTEXT"},
	model.ContentModel:       {"/cmm/", "escidocContentModel:", "content-model", "CONTENT_MODEL"},
	model.OrganizationalUnit: {"/oum/", "organizational-unit:", "organizational-unit", "OU"},
	model.ContentRelation:    {"/ir/", statementPrefix, "content-relation", "CONTENT_RELATION"},
}

func (s spelling) element() string { return s.prefix + s.noun }

// StagingPath is where files are uploaded, and found below by their token.
const StagingPath = "/st/staging-file"

// KindPath is where objects of a kind are created, and found below by their id.
func KindPath(kind model.Kind) string { return spellings[kind].service + spellings[kind].noun }

func objectPath(ref model.Ref) string { return KindPath(ref.Kind) + "/" + url.PathEscape(ref.String()) }

func accountPath(id string) string { return "/aa/user-account/" + url.PathEscape(id) }

func componentPath(item, id string) string {
	return item + "/components/component/" + url.PathEscape(id)
}

// refOf names the version that o is; the latest goes without its number.
func refOf(o *model.Object) model.Ref {
	ref := model.Ref{Kind: o.Kind, ID: o.ID}
	if o.Version.Number != o.Latest.Number {
		ref.Version = o.Version.Number
	}
	return ref
}

func pathOf(o *model.Object) string { return objectPath(refOf(o)) }

// partPaths are the steps before and after a part's name on the way to its bytes.
var partPaths = map[model.Role]struct{ before, after string }{
	model.Record:     {"/md-records/md-record/", "/content"},
	model.Stream:     {"/content-streams/content-stream/", "/content"},
	model.Descriptor: {"/admin-descriptors/admin-descriptor/", "/content"},
	model.Schema:     {"/md-record-definitions/md-record-definition/", "/schema/content"},
	model.Stylesheet: {"/resource-definitions/resource-definition/", "/xslt/content"},
}

func partPath(owner string, p model.Part) string {
	return owner + partPaths[p.Role].before + url.PathEscape(p.Name)
}

func contentPath(owner string, p model.Part) string {
	return partPath(owner, p) + partPaths[p.Role].after
}

// parseContentPath reads the path of bytes that the repository holds.
func parseContentPath(path string) (model.PartRef, bool) {
	steps := strings.SplitN(path, "/", 5)
	if len(steps) < 5 || steps[0] != "" || steps[1] != "ir" && steps[1] != "cmm" {
		return model.PartRef{}, false
	}
	kind, ok := kindOfNoun(steps[2])
	if !ok {
		return model.PartRef{}, false
	}
	part, rest := model.PartRef{Ref: model.ParseRef(kind, unescape(steps[3]))}, "/"+steps[4]
	for role, p := range partPaths {
		if part.Name, ok = stepBetween(rest, p.before, p.after); ok {
			part.Role = role
			return part, true
		}
	}
	// The specification of 2007 also has the link without its second step.
	for _, before := range []string{"/components/component/", "/components/"} {
		if part.Component, ok = stepBetween(rest, before, "/content"); ok {
			part.Role = model.File
			return part, true
		}
	}
	return model.PartRef{}, false
}

func stepBetween(path, before, after string) (string, bool) {
	step, starts := strings.CutPrefix(path, before)
	step, ends := strings.CutSuffix(step, after)
	if !starts || !ends || step == "" || strings.Contains(step, "/") {
		return "", false
	}
	return unescape(step), true
}

// parseLink returns the last two steps of a link, as in "item" and its id.
// Clients disagree on what comes before them. A bare id has no noun.
func parseLink(href string) (noun, id string) {
	steps := strings.Split(strings.TrimSuffix(href, "/"), "/")
	if len(steps) == 1 {
		return "", href
	}
	return steps[len(steps)-2], unescape(steps[len(steps)-1])
}

func kindOfNoun(noun string) (model.Kind, bool) {
	for kind, s := range spellings {
		if s.noun == noun {
			return kind, true
		}
	}
	return "", false
}

func unescape(step string) string {
	if s, err := url.PathUnescape(step); err == nil {
		return s
	}
	return step
}
