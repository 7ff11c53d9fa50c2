package wire

import (
	"math"
	"slices"

	"hatband/adapter/model"
)

// The shapes of requests, after the schemas of eSciDoc 1.4. They admit the
// read-only elements, so that a retrieved document can be sent back.

var (
	named     = attribute{name: "name", required: true, datatype: partName}
	inherited = attribute{name: "inherited", datatype: boolean}
	storages  = oneOf(string(model.Managed), string(model.External), string(model.Redirect))

	recordShape = resource("escidocMetadataRecords:md-record").holdingXML(1, 1).
			with(named, inherited, attribute{name: "md-type"}, attribute{name: "schema"})
	recordsShape = resource("escidocMetadataRecords:md-records", recordShape.some())

	descriptorShape  = resource("context:admin-descriptor").holdingXML(1, 1).with(named)
	descriptorsShape = resource("context:admin-descriptors", descriptorShape.many())

	streamShape = resource("escidocContentStreams:content-stream").holdingXML(0, 1).with(named, inherited,
		attribute{name: "storage", required: true, datatype: storages}, attribute{name: "mime-type", required: true})
	streamsShape = resource("escidocContentStreams:content-streams", streamShape.many()).with(inherited)

	relationsShape = resource("relations:relations",
		resource("relations:relation").with(attribute{name: "predicate", required: true}).many())
)

var (
	creationDate  = leaf("prop:creation-date", dateTime).maybe()
	createdBy     = resource("srel:created-by").maybe()
	modifiedBy    = resource("srel:modified-by").maybe()
	publicStatus  = leaf("prop:public-status", oneOf("pending", "submitted", "in-revision", "released", "withdrawn", "created", "opened", "closed")).maybe()
	statusComment = leaf("prop:public-status-comment", anyText).maybe()
	propName      = leaf("prop:name", anyText)
	description   = leaf("prop:description", anyText).maybe()
	pid           = leaf("prop:pid", anyText).maybe()

	creation  = []shape{creationDate, createdBy, publicStatus, statusComment}
	ownership = []shape{resource("srel:context").maybe(), resource("srel:content-model").maybe()}
	specific  = []shape{group("prop:content-model-specific").holdingXML(0, math.MaxInt).maybe()}
	lifeCycle = []shape{
		leaf("prop:lock-status", oneOf("locked", "unlocked")).maybe(),
		leaf("prop:lock-date", dateTime).maybe(),
		resource("srel:lock-owner").maybe(),
		pid,
		resource("prop:version",
			leaf("version:number", integer), leaf("version:date", dateTime), leaf("version:status", anyText),
			modifiedBy, leaf("version:comment", anyText).maybe(), leaf("version:pid", anyText).maybe()).maybe(),
		resource("prop:latest-version", leaf("version:number", integer), leaf("version:date", dateTime)).maybe(),
		resource("prop:latest-release",
			leaf("release:number", integer), leaf("release:date", dateTime), leaf("release:pid", anyText).maybe()).maybe(),
	}
)

var componentShape = resource("escidocComponents:component",
	resource("escidocComponents:properties",
		creationDate, createdBy, description,
		leaf("prop:valid-status", anyText).maybe(),
		leaf("prop:visibility", anyText),
		pid,
		leaf("prop:content-category", anyText),
		leaf("prop:file-name", anyText).maybe(),
		leaf("prop:mime-type", anyText).maybe(),
		leaf("prop:checksum", anyText).maybe(),
		leaf("prop:checksum-algorithm", anyText).maybe()),
	resource("escidocComponents:content").holdingText().with(attribute{name: "storage", datatype: storages}),
	recordsShape.maybe(),
).with(inherited)

func virtual(prefix string) shape {
	return resource(prefix+":resources").holdingXML(0, math.MaxInt).maybe()
}

var objectShapes = map[model.Kind]shape{
	model.ContentRelation: statementShape,

	model.Item: resource("escidocItem:item",
		resource("escidocItem:properties",
			slices.Concat(creation, ownership, []shape{resource("srel:origin").maybe()}, lifeCycle, specific)...),
		recordsShape.maybe(),
		streamsShape.maybe(),
		resource("escidocComponents:components", componentShape.many()).with(inherited).maybe(),
		relationsShape.maybe(),
		virtual("escidocItem")),

	model.Container: resource("container:container",
		resource("container:properties",
			slices.Concat(creation, []shape{propName.maybe(), description}, ownership, lifeCycle, specific)...),
		recordsShape,
		// Unlike the schema, this lets an ordered container mix the two kinds.
		resource("struct-map:struct-map", resource("srel:item").many(), resource("srel:container").many()).inAnyOrder().maybe(),
		relationsShape.maybe(),
		virtual("container")),

	model.Context: resource("context:context",
		resource("context:properties",
			creationDate, createdBy, modifiedBy, publicStatus, statusComment, propName, description,
			leaf("prop:type", anyText),
			group("prop:organizational-units", resource("srel:organizational-unit").many())),
		virtual("context"),
		descriptorsShape.maybe()),

	model.ContentModel: resource("escidocContentModel:content-model",
		resource("escidocContentModel:properties", slices.Concat([]shape{propName, description}, creation, lifeCycle)...),
		group("escidocContentModel:md-record-definitions",
			group("escidocContentModel:md-record-definition", resource("escidocContentModel:schema").maybe()).with(named).some()).maybe(),
		group("escidocContentModel:resource-definitions",
			group("escidocContentModel:resource-definition",
				resource("escidocContentModel:xslt"), leaf("escidocContentModel:md-record-name", partName)).with(named).some()).maybe(),
		streamsShape.maybe(),
		virtual("escidocContentModel")),

	model.OrganizationalUnit: resource("organizational-unit:organizational-unit",
		resource("organizational-unit:properties",
			creationDate, createdBy, modifiedBy, publicStatus, statusComment, propName.maybe(), description,
			group("prop:external-ids", leaf("prop:external-id", anyText).many()).maybe(),
			leaf("prop:has-children", boolean).maybe()).maybe(),
		virtual("organizational-unit"),
		recordsShape,
		unitParentsShape.maybe(),
		predecessorsShape.maybe()),
}
