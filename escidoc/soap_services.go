package escidoc

import (
	"context"
	"maps"
	"slices"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
)

// handler is one of eSciDoc's SOAP services.
type handler struct {
	kind    model.Kind
	methods []method
}

// method binds the name of a SOAP operation to an operation.
type method struct {
	name       string
	parameters []parameter
	op         operation
	result     result
}

// parameter says where in a call an argument goes. Its value is for messages.
type parameter string

const (
	anID       parameter = "id"
	aComponent parameter = "component id"
	aName      parameter = "name"
	aDocument  parameter = "document"
	// aQuery is a map of SRU parameters or, as up to eSciDoc 1.2, a filter document.
	aQuery parameter = "query"
)

// result says whether an operation answers with a document.
type result int

const (
	always result = iota
	never
	// notIn2007 is for the tasks of items.
	notIn2007
)

// handlers is the SOAP interface, by the names of its services.
var handlers = func() map[string]handler {
	var (
		id            = []parameter{anID}
		document      = []parameter{aDocument}
		query         = []parameter{aQuery}
		idDocument    = []parameter{anID, aDocument}
		idName        = []parameter{anID, aName}
		idQuery       = []parameter{anID, aQuery}
		component     = []parameter{anID, aComponent}
		componentDoc  = []parameter{anID, aComponent, aDocument}
		namedDocument = []parameter{anID, aName, aDocument}
	)
	all := []method{
		{"create", document, create, always},
		{"retrieve", id, retrieve, always},
		{"update", idDocument, update, always},
		{"delete", id, deleteObject, never},
		{"retrieveProperties", id, section(wire.Dialect.Properties), always},
		{"retrieveResources", id, retrieveResources, always},
	}
	history := []method{{"retrieveVersionHistory", id, retrieveHistory, always}}
	streams := []method{
		{"retrieveContentStreams", id, section(wire.Dialect.Streams), always},
		{"retrieveContentStream", idName, retrievePart(model.Stream), always},
	}
	deposited := slices.Concat(all, history, []method{
		{"submit", idDocument, perform(access.Submit), notIn2007},
		{"release", idDocument, perform(access.Release), notIn2007},
		{"revise", idDocument, perform(access.Revise), notIn2007},
		{"withdraw", idDocument, perform(access.Withdraw), notIn2007},
		{"lock", idDocument, perform(access.Lock), notIn2007},
		{"unlock", idDocument, perform(access.Unlock), notIn2007},
		{"moveToContext", idDocument, moveToContext, always},
		{"assignObjectPid", idDocument, assignPID(adapter.ObjectPID), always},
		{"assignVersionPid", idDocument, assignPID(adapter.VersionPID), always},
		{"addContentRelations", idDocument, addRelations, always},
		{"removeContentRelations", idDocument, removeRelations, always},
		{"retrieveRelations", id, section(wire.Dialect.Relations), always},
		{"retrieveParents", id, retrieveParents, always},
		{"retrieveMdRecords", id, retrieveRecords, always},
		{"retrieveMdRecord", idName, retrievePart(model.Record), always},
		{"createMdRecord", idDocument, createRecord, always},
		{"createMetadataRecord", idDocument, createRecord, always},
		{"updateMdRecord", namedDocument, updateRecord, always},
		{"updateMetadataRecord", namedDocument, updateRecord, always},
	})
	withMembers := []method{
		{"retrieveMembers", idQuery, listing(members), always},
		{"retrieveMemberRefs", idDocument, filterReferences(members), always},
		{"retrieveAdminDescriptors", id, section(wire.Dialect.Descriptors), always},
		{"retrieveAdminDescriptor", idName, retrievePart(model.Descriptor), always},
	}
	return map[string]handler{
		"ItemHandlerService": {model.Item, slices.Concat(deposited, streams, []method{
			{"retrieveItems", query, listing(objects), always},
			{"retrieveItemRefs", document, filterReferences(objects), always},
			// The specification of 2007 also spells these two so.
			{"retrievalItems", document, filter(objects), always},
			{"retrievalItemRefs", document, filterReferences(objects), always},
			{"createComponent", idDocument, createComponent, always},
			{"retrieveComponents", id, section(wire.Dialect.Components), always},
			{"retrieveComponent", component, componentSection(wire.Dialect.Component), always},
			{"updateComponent", componentDoc, updateComponent, always},
			{"deleteComponent", component, deleteComponent, never},
			{"retrieveComponentProperties", component, componentSection(wire.Dialect.ComponentProperties), always},
			{"retrieveComponentMdRecords", component, retrieveRecords, always},
			{"retrieveComponentMdRecord", []parameter{anID, aComponent, aName}, retrievePart(model.Record), always},
			{"assignContentPid", componentDoc, assignPID(adapter.ContentPID), always},
		})},
		"ContainerHandlerService": {model.Container, slices.Concat(deposited, withMembers, []method{
			{"retrieveContainers", query, listing(objects), always},
			{"retrieveContainerRefs", document, filterReferences(objects), always},
			{"addMembers", idDocument, addMembers, always},
			{"removeMembers", idDocument, removeMembers, always},
			{"retrieveTocs", idQuery, listing(tocs), always},
			{"addTocs", idDocument, addTOCs, always},
			{"retrieveStructMap", id, retrieveStructMap, always},
			{"createItem", idDocument, createMember(model.Item), always},
			{"createContainer", idDocument, createMember(model.Container), always},
		})},
		"ContextHandlerService": {model.Context, slices.Concat(all, withMembers, []method{
			{"retrieveContexts", query, listing(objects), always},
			{"retrieveContextRefs", document, filterReferences(objects), always},
			{"open", idDocument, perform(access.Open), always},
			{"close", idDocument, perform(access.Close), always},
		})},
		"ContentModelHandlerService": {model.ContentModel, slices.Concat(all, history, streams, []method{
			{"retrieveContentModels", query, searchOnly(objects), always},
		})},
		"IngestHandlerService": {"", []method{{"ingest", document, ingest, always}}},
	}
}()

// listing makes the operation for either form of [aQuery].
func listing(in collection) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		if c.body != nil {
			return filter(in)(ctx, c)
		}
		return search(in)(ctx, c)
	}
}

// searchOnly is listing for what never had filters.
func searchOnly(in collection) operation {
	return func(ctx context.Context, c *call) ([]byte, error) {
		if c.body != nil {
			return nil, model.Errorf(model.ErrInvalidQuery, "the query must be a map of SRU parameters")
		}
		return search(in)(ctx, c)
	}
}

// Services returns the names of the SOAP services, whose WSDL has their operations.
func Services() []string { return slices.Sorted(maps.Keys(handlers)) }
