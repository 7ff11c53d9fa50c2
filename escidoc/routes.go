package escidoc

import (
	"net/http"
	"slices"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
)

// route binds a method and a path to an endpoint. With kinds, the path goes on
// from where each kind is created, so "s" below items is /ir/items.
type route struct {
	method string
	kinds  []model.Kind
	path   string
	serve  endpoint
}

const (
	get  = http.MethodGet
	put  = http.MethodPut
	post = http.MethodPost
	del  = http.MethodDelete
)

// routes is the REST interface. Of two paths that match, the earlier wins.
func (s *service) routes() []route {
	var (
		items      = []model.Kind{model.Item}
		containers = []model.Kind{model.Container}
		contexts   = []model.Kind{model.Context}
		models     = []model.Kind{model.ContentModel}
		units      = []model.Kind{model.OrganizationalUnit}
		deposited  = slices.Concat(items, containers)
		all        = slices.Concat(deposited, contexts, models, units)
		and        = slices.Concat[[]model.Kind]
	)
	const (
		record     = "/md-records/md-record"
		component  = "/{id}/components/component/{component}"
		stream     = "/{id}/content-streams/content-stream/{name}"
		descriptor = "/{id}/admin-descriptors/admin-descriptor/{name}"
	)
	return []route{
		{put, all, "", s.xml(create)},
		{post, deposited, "/validate", s.xml(validateDraft)},
		{get, all, "/{id}", s.xml(retrieve)},
		{put, all, "/{id}", s.xml(update)},
		{del, all, "/{id}", s.xml(deleteObject)},
		{get, all, "/{id}/properties", s.xml(retrieveProperties)},
		{get, deposited, "/{id}/validate", s.xml(validate)},

		{post, deposited, "/{id}/submit", s.xml(perform(access.Submit))},
		{post, deposited, "/{id}/revise", s.xml(perform(access.Revise))},
		{post, deposited, "/{id}/release", s.xml(perform(access.Release))},
		{post, deposited, "/{id}/withdraw", s.xml(perform(access.Withdraw))},
		{post, deposited, "/{id}/lock", s.xml(perform(access.Lock))},
		{post, deposited, "/{id}/unlock", s.xml(perform(access.Unlock))},
		{post, contexts, "/{id}/open", s.xml(perform(access.Open))},
		{post, contexts, "/{id}/close", s.xml(perform(access.Close))},
		{post, deposited, "/{id}/assign-object-pid", s.xml(assignPID(adapter.ObjectPID))},
		{post, deposited, "/{id}/assign-version-pid", s.xml(assignPID(adapter.VersionPID))},
		{post, deposited, "/{id}/move-to-context", s.xml(moveToContext)},

		{get, deposited, "/{id}/relations", s.xml(section(wire.Dialect.Relations))},
		{post, deposited, "/{id}/content-relations/add", s.xml(addRelations)},
		{post, deposited, "/{id}/content-relations/remove", s.xml(removeRelations)},

		{get, and(deposited, contexts, units), "/{id}/md-records", s.xml(retrieveRecords)},
		{put, contexts, "/{id}/md-records", s.xml(replaceParts(model.Record))},
		{put, and(deposited, contexts), "/{id}" + record, s.xml(createRecord)},
		{get, and(deposited, contexts, units), "/{id}" + record + "/{name}", s.xml(retrievePart(model.Record))},
		{put, and(deposited, contexts), "/{id}" + record + "/{name}", s.xml(updateRecord)},
		{get, and(deposited, contexts, units), "/{id}" + record + "/{name}/content", s.bare(retrieveRecordContent)},

		{get, items, "/{id}/components", s.xml(section(wire.Dialect.Components))},
		{put, items, "/{id}/components/component", s.xml(createComponent)},
		{get, items, component, s.xml(componentSection(wire.Dialect.Component))},
		{put, items, component, s.xml(updateComponent)},
		{del, items, component, s.xml(deleteComponent)},
		{get, items, component + "/properties", s.xml(componentSection(wire.Dialect.ComponentProperties))},
		{get, items, component + "/md-records", s.xml(retrieveRecords)},
		{get, items, component + record + "/{name}", s.xml(retrievePart(model.Record))},
		{get, items, component + record + "/{name}/content", s.bare(retrieveRecordContent)},
		{get, items, component + "/content", s.content(model.File)},
		{get, items, "/{id}/components/{component}/content", s.content(model.File)},
		{post, items, component + "/assign-content-pid", s.xml(assignPID(adapter.ContentPID))},

		{get, and(items, models), "/{id}/content-streams", s.xml(section(wire.Dialect.Streams))},
		{get, and(items, models), stream, s.xml(retrievePart(model.Stream))},
		{get, and(items, models), stream + "/content", s.content(model.Stream)},

		{get, containers, "/{id}/struct-map", s.xml(retrieveStructMap)},
		{post, containers, "/{id}/members/add", s.xml(addMembers)},
		{post, containers, "/{id}/members/remove", s.xml(removeMembers)},
		{post, containers, "/{id}/tocs/add", s.xml(addTOCs)},
		{post, containers, "/{id}/create-item", s.xml(createMember(model.Item))},
		{post, containers, "/{id}/create-container", s.xml(createMember(model.Container))},

		{get, and(containers, contexts), "/{id}/admin-descriptors", s.xml(section(wire.Dialect.Descriptors))},
		{put, and(containers, contexts), "/{id}/admin-descriptors", s.xml(replaceParts(model.Descriptor))},
		{get, and(containers, contexts), descriptor, s.xml(retrievePart(model.Descriptor))},
		{put, and(containers, contexts), descriptor, s.xml(updateDescriptor)},

		{get, models, "/{id}/md-record-definitions/md-record-definition/{name}/schema/content", s.content(model.Schema)},
		{get, models, "/{id}/resource-definitions/resource-definition/{name}/xslt/content", s.content(model.Stylesheet)},
		{get, models, "/{id}/rules", s.authenticated(serveRules)},
		{put, models, "/{id}/rules", s.xml(setRules)},
		{post, models, "/{id}/rules/try", s.xml(tryRules)},

		{get, all, "s", s.bare(search(objects))},
		{post, and(deposited, contexts), "s/filter", s.xml(filter(objects))},
		{post, and(deposited, contexts), "s/filter/refs", s.xml(filterReferences(objects))},
		{get, and(containers, contexts), "/{id}/resources/members", s.bare(search(members))},
		{post, and(containers, contexts), "/{id}/members/filter", s.xml(filter(members))},
		{post, and(containers, contexts), "/{id}/members/filter/refs", s.xml(filterReferences(members))},
		{get, containers, "/{id}/tocs", s.bare(search(tocs))},
		{get, containers, "/{id}/toc", s.xml(retrieveStructMap)},
		{get, containers, "/{id}/resources/toc-view", s.xml(retrieveTOCView)},
		{get, containers, "/{id}/resources/resource/toc-view", s.xml(retrieveTOCView)},

		{get, and(deposited, contexts, models), "/{id}/resources", s.xml(retrieveResources)},
		{get, and(deposited, models), "/{id}/resources/version-history", s.xml(retrieveHistory)},
		{get, and(deposited, contexts), "/{id}/resources/relations", s.xml(retrieveRelationsResource)},
		{get, deposited, "/{id}/resources/parents", s.xml(retrieveParents)},
		{get, deposited, "/{id}/resources/dc/content", s.bare(retrieveDublinCore)},
		{get, deposited, "/{id}/resources/{name}", s.authenticated(serveTransformation)},

		{put, nil, "/ir/ingest", s.xml(ingest)},
		{get, nil, "/ir/pid/{name:.+}", s.xml(retrieveByPID)},
		{get, nil, "/ir/objid/{name:.+}", s.xml(mapPID)},
		{put, nil, wire.StagingPath, s.authenticated(stage)},
		{get, nil, wire.StagingPath + "/{name}", s.authenticated(serveStaged)},

		{post, nil, servicesPath + "{name}", s.serveSOAP},
		{get, nil, servicesPath + "{name}", s.serveWSDL},
	}
}
