package trident

import (
	"context"
	"net/http"
	"strings"

	"hatband/adapter/derive"
	"hatband/internal/web/routing"
)

const (
	get  = http.MethodGet
	post = http.MethodPost
	put  = http.MethodPut
	del  = http.MethodDelete

	itemPath      = "/items/{item}"
	componentPath = itemPath + "/components/{component}"
)

// An endpoint answers a call. If it fails, it has written nothing.
type endpoint func(context.Context, *call) error

// routes lists the API. A summary begins with the specification's name for the function, if it has one.
var routes = []struct {
	method, path string
	serve        endpoint
	// parameters are separated by spaces.
	parameters, summary string
}{
	{post, "/items", createItem, "type context", "CreateItem: create an item of a type"},
	{get, itemPath, getItem, "schema", "GetItem: the item as METS, Services or FOXML"},
	{get, itemPath + "/type", getType, "", "GetType: the item's type"},
	{get, itemPath + "/status", getStatus, "", "GetStatus: the item's status"},
	{put, itemPath + "/status", setStatus, "status overrideValidation", "SetStatus: make the item Incomplete, Complete or Published"},
	{get, itemPath + "/iteminfo", getItemInformation, "", "GetItemInformation: type, status and whatever a tool has stored"},
	{put, itemPath + "/iteminfo", setItemInformation, "iteminfo", "SetItemInformation: store information about the item"},

	{get, itemPath + "/rels", getRelationships, "", "GetRelationships: the item's relationships"},
	{post, itemPath + "/rels", createRelationship, "itemid type", "CreateRelationship: relate the item to another"},
	{del, itemPath + "/rels", deleteRelationship, "itemid type", "DeleteRelationship: remove a relationship"},
	{get, itemPath + "/rels/{type}", getRelationships, "", "The relationships of one type"},
	{get, itemPath + "/rels/{type}/{itemid}", getRelationships, "", "One relationship"},
	{del, itemPath + "/rels/{type}/{itemid}", deleteRelationship, "", "DeleteRelationship: remove the relationship at its location"},

	{get, itemPath + "/schemas", supportedSchemas, "", "SupportedSchemas: the schemas in which the descriptive metadata can be had"},
	{get, itemPath + "/dmr", getRecord, "schema", "GetDescriptiveMetadata: the descriptive metadata record"},
	{put, itemPath + "/dmr", setRecord, "dmr schema", "SetDescriptiveMetadata: store a record or a metadata form"},
	{get, itemPath + "/metadataform", getForm, "dmr schema", "GetMetadataForm: the stored or a given record as a validated form"},
	{post, itemPath + "/metadataform", getForm, "dmr schema", "GetMetadataForm: the same for a record that is too long for a URL"},
	{get, itemPath + "/metadataprofilename", getProfileName, "", "GetMetadataProfileName: the name of the item's profile"},
	{get, itemPath + "/dmreditable", isEditable, "", "IsDescriptiveMetadataEditable: whether the caller can change the record"},

	{get, itemPath + "/validcomponenttypes", getComponentTypes, "", "GetValidComponentTypes: the types that a component may have"},
	{get, itemPath + "/components", getComponents, "", "GetComponents: the component maps"},
	{post, itemPath + "/components", addComponent, "componentmap file", "AddComponent: add a component, its file, or both"},
	{get, componentPath, getComponent, "", "One component map"},
	{put, componentPath, replaceComponent, "componentmap file", "ReplaceComponent: replace the file, and clear its administrative metadata"},
	{del, componentPath, deleteComponent, "", "DeleteComponent: remove a component"},
	{get, componentPath + "/content", getContent, "", "The component's file"},
	{get, componentPath + "/amr", getComponentMetadata, "", "GetComponentMetadata: the administrative metadata record"},
	{put, componentPath + "/amr", setComponentMetadata, "amr", "SetComponentMetadata: store the administrative metadata record"},

	{get, itemPath + "/thumbnailurl", getThumbnailURL, "", "GetThumbnailURL: where the item's thumbnail is"},
	{get, itemPath + "/thumbnail", getItemThumbnail, "", "The item's thumbnail"},
	{get, componentPath + "/thumbnail", render(derive.Thumbnail), "", "GetThumbnail: a small JPEG of the component"},
	{get, componentPath + "/previewurl", getPreviewURL, "", "GetPreviewURL: where the component's preview is"},
	{get, componentPath + "/preview", render(derive.Preview), "", "A large JPEG of the component"},

	{get, "/types", listTypes, "", "The types that items can have"},
	{get, "/maps", listProfiles, "", "The metadata application profiles"},
	{get, "/maps/{map}", getProfile(writeProfile), "version", "GetMetadataProfile: a whole metadata application profile"},
	{put, "/maps/{map}", setProfile, "map", "Store a metadata application profile"},
	{get, "/maps/{map}/validationrules", getProfile(writeRules), "version", "GetValidationRules: a profile's validation rules"},
	{get, "/maps/{map}/metadataformdefinition", getProfile(writeFormDefinition), "version", "GetMetadataFormDefinition: a profile's empty form"},

	{get, "/find", find, findParameters, "Find: search the items"},
	{post, "/find", find, findParameters, "Find: the same for a query that is too long for a URL"},
	{get, "/items", find, findParameters, "Find: the same at the address of all items"},
}

// Operations describes the routes.
func Operations() []routing.Operation {
	operations := make([]routing.Operation, len(routes))
	for i, r := range routes {
		operations[i] = routing.Operation{Method: r.method, Path: root + r.path, Summary: r.summary, Parameters: strings.Fields(r.parameters)}
	}
	return operations
}

func router(config *Config) http.Handler {
	router := routing.NewRouter(func(w http.ResponseWriter, r *http.Request, methods routing.Methods[endpoint]) {
		c := &call{Config: config, w: w, r: r}
		defer c.dropUpload()
		if err := c.answer(r.Context(), methods); err != nil {
			c.fail(err)
		}
	})
	for _, r := range routes {
		router.AddWithHead(r.method, root+r.path, r.serve)
	}
	return router
}

func (c *call) answer(ctx context.Context, methods routing.Methods[endpoint]) error {
	serve, err := methods.For(c.w, c.r)
	if err != nil {
		return err
	}
	if c.caller, err = c.Auth.Authenticate(c.r); err != nil {
		return err
	}
	if err := c.readParameters(ctx); err != nil {
		return err
	}
	return serve(ctx, c)
}
