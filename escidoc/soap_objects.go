package escidoc

import (
	"context"
	"slices"

	"hatband/adapter"
	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
)

// The methods that several kinds of object share.
var (
	objectMethods = []method{
		{"create", takesDocument, create, always},
		{"retrieve", takesID, retrieve, always},
		{"update", takesIDDocument, update, always},
		{"delete", takesID, deleteObject, never},
		{"retrieveProperties", takesID, section(wire.Dialect.Properties), always},
		{"retrieveResources", takesID, retrieveResources, always},
	}
	historyMethods = []method{{"retrieveVersionHistory", takesID, retrieveHistory, always}}
	streamMethods  = []method{
		{"retrieveContentStreams", takesID, section(wire.Dialect.Streams), always},
		{"retrieveContentStream", takesIDName, retrievePart(model.Stream), always},
	}
	depositMethods = slices.Concat(objectMethods, historyMethods, []method{
		{"submit", takesIDDocument, perform(access.Submit), notIn2007},
		{"release", takesIDDocument, perform(access.Release), notIn2007},
		{"revise", takesIDDocument, perform(access.Revise), notIn2007},
		{"withdraw", takesIDDocument, perform(access.Withdraw), notIn2007},
		{"lock", takesIDDocument, perform(access.Lock), notIn2007},
		{"unlock", takesIDDocument, perform(access.Unlock), notIn2007},
		{"moveToContext", takesIDDocument, moveToContext, always},
		{"assignObjectPid", takesIDDocument, assignPID(adapter.ObjectPID), always},
		{"assignVersionPid", takesIDDocument, assignPID(adapter.VersionPID), always},
		{"addContentRelations", takesIDDocument, addRelations, always},
		{"removeContentRelations", takesIDDocument, removeRelations, always},
		{"retrieveRelations", takesID, section(wire.Dialect.Relations), always},
		{"retrieveParents", takesID, retrieveParents, always},
		{"retrieveMdRecords", takesID, retrieveRecords, always},
		{"retrieveMdRecord", takesIDName, retrievePart(model.Record), always},
		{"createMdRecord", takesIDDocument, createRecord, always},
		{"createMetadataRecord", takesIDDocument, createRecord, always},
		{"updateMdRecord", takesNamedDocument, updateRecord, always},
		{"updateMetadataRecord", takesNamedDocument, updateRecord, always},
	})
	memberMethods = []method{
		{"retrieveMembers", takesIDQuery, listing(members), always},
		{"retrieveMemberRefs", takesIDDocument, filterReferences(members), always},
		{"retrieveAdminDescriptors", takesID, section(wire.Dialect.Descriptors), always},
		{"retrieveAdminDescriptor", takesIDName, retrievePart(model.Descriptor), always},
	}
)

// The SOAP services of items, containers, contexts and content models.
var (
	itemHandler = handler{model.Item, slices.Concat(depositMethods, streamMethods, []method{
		{"retrieveItems", takesQuery, listing(objects), always},
		{"retrieveItemRefs", takesDocument, filterReferences(objects), always},
		// The specification of 2007 also spells these two so.
		{"retrievalItems", takesDocument, filter(objects), always},
		{"retrievalItemRefs", takesDocument, filterReferences(objects), always},
		{"createComponent", takesIDDocument, createComponent, always},
		{"retrieveComponents", takesID, section(wire.Dialect.Components), always},
		{"retrieveComponent", takesComponent, componentSection(wire.Dialect.Component), always},
		{"updateComponent", takesComponentDocument, updateComponent, always},
		{"deleteComponent", takesComponent, deleteComponent, never},
		{"retrieveComponentProperties", takesComponent, componentSection(wire.Dialect.ComponentProperties), always},
		{"retrieveComponentMdRecords", takesComponent, retrieveRecords, always},
		{"retrieveComponentMdRecord", []parameter{anID, aComponent, aName}, retrievePart(model.Record), always},
		{"assignContentPid", takesComponentDocument, assignPID(adapter.ContentPID), always},
	})}
	containerHandler = handler{model.Container, slices.Concat(depositMethods, memberMethods, []method{
		{"retrieveContainers", takesQuery, listing(objects), always},
		{"retrieveContainerRefs", takesDocument, filterReferences(objects), always},
		{"addMembers", takesIDDocument, addMembers, always},
		{"removeMembers", takesIDDocument, removeMembers, always},
		{"retrieveTocs", takesIDQuery, listing(tocs), always},
		{"addTocs", takesIDDocument, addTOCs, always},
		{"retrieveStructMap", takesID, retrieveStructMap, always},
		{"createItem", takesIDDocument, createMember(model.Item), always},
		{"createContainer", takesIDDocument, createMember(model.Container), always},
	})}
	contextHandler = handler{model.Context, slices.Concat(objectMethods, memberMethods, []method{
		{"retrieveContexts", takesQuery, listing(objects), always},
		{"retrieveContextRefs", takesDocument, filterReferences(objects), always},
		{"updateAdminDescriptor", takesIDDocument, updateSentDescriptor, always},
		{"open", takesIDDocument, perform(access.Open), always},
		{"close", takesIDDocument, perform(access.Close), always},
	})}
	contentModelHandler = handler{model.ContentModel, slices.Concat(objectMethods, historyMethods, streamMethods, []method{
		{"retrieveContentModels", takesQuery, searchOnly(objects), always},
	})}
	ingestHandler = handler{"", []method{{"ingest", takesDocument, ingest, always}}}
)

// updateSentDescriptor takes the descriptor's name from its document.
func updateSentDescriptor(ctx context.Context, c *call) ([]byte, error) {
	p, _, err := c.sentPart(model.Descriptor)
	if err != nil {
		return nil, err
	}
	c.name = p.Name
	return updateDescriptor(ctx, c)
}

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
