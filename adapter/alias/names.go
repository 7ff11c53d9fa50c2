package alias

import (
	"maps"
	"slices"
	"strings"

	"hatband/adapter/index"
	"hatband/adapter/model"
	"hatband/internal/format/cql"
)

// A rule is what one of eSciDoc's names means.
type rule struct {
	// index has the values, if any has. It is what is sorted by and scanned.
	index string
	// match stands in for a plain comparison with the index. It gets the words of any and all one by one.
	match matcher
	order []cql.Modifier
	shown place
}

// A place is where a hit may have the words of a clause.
type place int

const (
	inRecords place = 1 << iota
	inFiles
)

const (
	records    = "/md-records/md-record"
	component  = "/components/component"
	properties = "/properties/"
	unitParent = "/parents/parent/id"
	typedID    = "/md-records/typed-identifier"

	// dates are those of a publication, in the order in which PubMan sorts by them.
	dates = "issued published-online dateaccepted datesubmitted modified created"
	pids  = "/properties/pid|/properties/latest-release/pid|" + component + "/properties/pid"
)

// elements returns the index of the elements with these paths, at any depth of a record.
func elements(paths string) string {
	all := strings.Fields(paths)
	for i, path := range all {
		all[i] = records + "//" + path
	}
	return strings.Join(all, "|")
}

// below is elements for paths that begin alike.
func below(parent, paths string) string {
	return elements(parent + "/" + strings.Join(strings.Fields(paths), " "+parent+"/"))
}

func text(index string) rule { return rule{index: index, shown: inRecords} }

// personal is for names, whose parts may come in any order.
func personal(index string) rule {
	return rule{index: index, match: func(_ *translator, c cql.Clause) cql.Node { return allWords(index, c) }, shown: inRecords}
}

var (
	objectID   = text("/id")
	kind       = rule{index: "/type", match: ofKind}
	metadata   = rule{index: cql.ServerChoice, match: inMetadata, shown: inRecords}
	fullText   = rule{index: index.FileText, shown: inFiles}
	identifier = rule{index: elements("identifier"), match: anyIdentifier, shown: inRecords}
	anyDate    = text(elements(dates))
	anyYear    = rule{index: elements(dates), match: inYear}
	anyEvent   = text(below("event", "title alternative place"))
	anySource  = text(below("source", "title alternative"))
	genre      = rule{index: records + "/*/type", match: endsWith(records + "/*/type")}
	project    = text(below("project-info", "/title /identifier"))
	person     = personal(below("publication/creator/person", "family-name given-name complete-name"))
	anyUnit    = inUnit(elements("creator//organization/identifier"))
	ownUnit    = inUnit(elements("publication/creator//organization/identifier"))
	status     = rule{match: publicationStatus}
	managed    = rule{index: component + "/properties/visibility", match: managedVisibility}
	children   = rule{match: hasChildren}
	context    = named(model.Context, index.ContextFacet)
	ofModel    = named(model.ContentModel, index.ModelFacet)
)

// common has the names that all databases know. All names are in lower case.
var common = map[string]rule{"pid": objectID, "distinction.rootpid": objectID}

// paths has those of the lists and the *_admin databases, and of PubMan's stylesheet for them.
var paths = map[string]rule{
	"type":                           kind,
	"top-level-items":                topLevel(model.Item, index.Parent),
	"top-level-containers":           topLevel(model.Container, index.Parent),
	"top-level-organizational-units": topLevel(model.OrganizationalUnit, unitParent),

	"/fulltext":                       fullText,
	"/metadata":                       metadata,
	"/properties":                     {index: cql.ServerChoice},
	"/properties/has-children":        children,
	"/properties/context/title":       context,
	"/properties/content-model/title": ofModel,
	"/properties/modified-by/title":   account(properties + "version/modified-by/title"),
	"/properties/version/id":          {index: "/id", match: version("version")},
	"/properties/latest-version/id":   {index: "/id", match: version("latest-version")},
	"/properties/latest-release/id":   {index: "/id", match: version("latest-release")},
	component + "/title":              text(component + "/properties/file-name"),

	"/any-dates":                               anyDate,
	"/any-dates-year-only":                     anyYear,
	"/any-identifier":                          identifier,
	"/any-organization-pids":                   anyUnit,
	"/genre-without-uri":                       genre,
	"/publication-status":                      status,
	"/last-modification-date/date":             {index: "/last-modification-date"},
	"/properties/creation-date/date":           {index: "/properties/creation-date"},
	component + "/internal-managed/visibility": managed,

	records + "/publication/compound/project-info":                          project,
	records + "/publication/creator/compound/organization-path-identifiers": ownUnit,
	records + "/publication/creator/person/compound/person-complete-name":   person,
	records + "/publication/event/compound/any":                             anyEvent,
	records + "/publication/source/compound/any-title":                      anySource,
}

// dotted has those of the public databases and of PubMan's stylesheet, without "escidoc.".
var dotted = map[string]rule{
	"objid":                  objectID,
	"objecttype":             kind,
	"metadata":               metadata,
	"component.metadata":     metadata,
	"fulltext":               fullText,
	"last-modification-date": {index: "/last-modification-date"},
	"md-record-identifier":   {index: "/md-records/format"},
	"content-relation":       {index: index.RelationTarget, match: relation},
	"context.name":           context,
	"content-model.name":     ofModel,
	"name":                   text(properties + "name|" + elements("name")),
	"description":            text(properties + "description|" + elements("description")),
	"title":                  text(elements("title") + "|/title"),
	"type":                   {index: records + "/*/type"},
	"genre":                  text(elements("genre")),

	"any-title":               text(elements("title alternative") + "|/title"),
	"any-topic":               text(elements("title alternative tableofcontents abstract subject")),
	"any-persons":             personal(below("creator/person", "family-name given-name complete-name")),
	"any-organizations":       text(elements("organization-name organization/title")),
	"any-organization-pids":   anyUnit,
	"any-genre":               {index: elements("type")},
	"any-dates":               anyDate,
	"any-dates-year-only":     anyYear,
	"any-event":               anyEvent,
	"any-source":              anySource,
	"any-identifier":          identifier,
	"most-recent-date":        mostRecent(elements(dates)),
	"most-recent-date.status": {index: "/md-records/latest-date", match: after("/md-records/latest-date", ".")},
	"member-count":            {index: "/struct-map/count"},
	"genre-without-uri":       genre,
	"publication-status":      status,

	"parent.objid":              {index: unitParent},
	"has-children":              children,
	"ancestor-organization-pid": inUnit("/id"),

	"component.content.storage":             {index: component + "/content/storage"},
	"component.compound.properties":         {match: fileProperties},
	"component.internal-managed.visibility": managed,

	"publication.any.identifier":                                 identifier,
	"publication.any.publication-creator-names":                  personal(below("creator", creatorNames)),
	"publication.compound.creators.names":                        personal(below("publication/creator", creatorNames)),
	"publication.compound.publication-creator-names":             personal(below("publication/creator", creatorNames)),
	"publication.compound.dates":                                 text(below("publication", dates)),
	"publication.compound.most-recent-date":                      mostRecent(below("publication", dates)),
	"publication.compound.project-info":                          project,
	"publication.compound.titles":                                text(below("publication", "title alternative")),
	"publication.compound.topic":                                 text(below("publication", "title alternative tableofcontents abstract subject")),
	"publication.creator.any.organization-path-identifiers":      anyUnit,
	"publication.creator.compound.organization-path-identifiers": ownUnit,
	"publication.creator.organization.organization-name":         text(below("publication/creator/organization", "organization-name title")),
	"publication.creator.person.organization.organization-name":  text(below("publication/creator/person/organization", "organization-name title")),
	"publication.creator.person.compound.person-complete-name":   person,
	"publication.event.compound.title-place":                     anyEvent,
	"publication.source.any.person-complete-name":                personal(below("source/creator/person", "family-name given-name complete-name")),
	"publication.source.any.title":                               anySource,
}

const creatorNames = "person/family-name person/given-name organization/title organization/organization-name"

// roles has the beginnings of the names that end in a creator's role, and what they are about.
var roles = map[string]string{
	"escidoc.publication.creator.compound.role-person.":       "person",
	"escidoc.publication.creator.compound.role-organization.": "organization",
	index.RolePath("person", ""):                              "person",
	index.RolePath("organization", ""):                        "organization",
}

// rule reports false for a name that is the index's own business.
func (n Names) rule(name string) (rule, bool) {
	name = strings.ReplaceAll(strings.ToLower(name), "/xlinktitle", "/title")
	for start, creator := range roles {
		if role, ok := strings.CutPrefix(name, start); ok {
			return personal(index.RolePath(creator, role)), true
		}
	}
	if r, ok := common[name]; ok {
		return r, true
	}
	if r, ok := paths[name]; ok && (n != Added || !index.Knows(name) || strings.Contains(name, "/compound/")) {
		return r, true
	}
	switch rest, isDotted := strings.CutPrefix(name, "escidoc."); {
	case n == Dotted && isDotted:
		return dottedRule(rest), true
	case n == Dotted && name == strings.ToLower(cql.ServerChoice):
		return rule{index: cql.ServerChoice, match: anywhere, shown: inRecords | inFiles}, true
	case n == Added, strings.Contains(name, ".") && !strings.Contains(name, "/") && !index.Knows(name):
		return rule{}, false
	}
	return pathRule(name), true
}

// pathRule is for a name that is one of ours, or else finds nothing.
func pathRule(name string) rule {
	switch {
	case !index.Knows(name):
		return rule{match: func(*translator, cql.Clause) cql.Node { return nothing() }}
	case strings.HasSuffix(name, "ed-by/title") && !isInRecord(name):
		return account(name)
	case isInRecord(name), name == "/title", strings.HasPrefix(name, "dc."), name == strings.ToLower(cql.ServerChoice):
		return text(name)
	}
	return rule{index: name}
}

// dottedRule takes a property by its path. Anything else is the end of a path in a record.
func dottedRule(name string) rule {
	name = strings.TrimPrefix(name, "property.")
	if r, ok := dotted[name]; ok {
		return r
	}
	owner, path := "", strings.ReplaceAll(name, ".", "/")
	if rest, ok := strings.CutPrefix(path, "component/"); ok {
		owner, path = component, rest
	}
	property := owner + properties + strings.NewReplacer("/objid", "/id", "/href", "/id", "-by/name", "-by/title").Replace(path)
	if r, ok := paths[property]; ok {
		return r
	}
	switch {
	case strings.HasPrefix(path, "struct-map/"):
		return pathRule("/" + strings.Replace(path, "/objid", "/id", 1))
	case strings.HasSuffix(path, "/href") && index.Knows(property):
		return rule{index: property, match: after(property, "/")}
	case index.Knows(property):
		return pathRule(property)
	}
	return pathRule(owner + records + "//" + path)
}

func isInRecord(name string) bool {
	return strings.Contains(name, records+"/") || strings.HasPrefix(name, properties+"content-model-specific/")
}

// List returns the names that explain shows. Those of paths into records are not among them.
func (n Names) List() (list []index.Field) {
	rules := maps.Clone(paths)
	if n == Dotted {
		clear(rules)
		for name, r := range dotted {
			rules["escidoc."+name] = r
		}
		for _, f := range index.Objects.Fields() {
			name := strings.Replace(f.Name, component+properties, properties+"component/", 1)
			if name, ok := strings.CutPrefix(name, properties); ok {
				name = strings.NewReplacer("/id", ".objid", "-by/title", "-by.name", "/", ".").Replace(name)
				rules["escidoc."+name] = dottedRule(name)
			}
		}
	} else {
		list = slices.DeleteFunc(index.Objects.Fields(), func(f index.Field) bool { _, taken := paths[f.Name]; return taken && n != Added })
	}
	rules["PID"] = objectID
	for _, name := range slices.Sorted(maps.Keys(rules)) {
		if _, ok := n.rule(name); ok {
			f := index.Describe(rules[name].index)
			f.Name = name
			list = append(list, f)
		}
	}
	return list
}
