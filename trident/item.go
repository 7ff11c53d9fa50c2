package trident

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/xmlout"
)

func createItem(ctx context.Context, c *call) error {
	if !c.caller.MayStage() {
		return c.caller.Refusal("create items")
	}
	name, err := c.required("type")
	if err != nil {
		return err
	}
	t, err := c.Repository.Models.TypeNamed(ctx, c.caller, name)
	if err != nil {
		return err
	}
	d := model.Draft{Kind: t.Kind, Context: c.context(), Model: t.ID}
	d.Parts.Set(model.Part{Role: model.Record, Name: t.Record, Data: t.Profile.Empty()})
	o, err := c.Repository.Create(ctx, c.caller, d)
	if err != nil {
		return err
	}
	c.w.Header().Set("Location", c.itemLink(o))
	return c.succeed(http.StatusCreated, "Item created successfully", "itemId", o.ID)
}

// context is where a new item goes. Trident knows no contexts, so one is found for the depositor.
func (c *call) context() string {
	if id := c.parameter("context"); id != "" {
		return id
	}
	own, id := c.caller.Grants, c.Repository.DefaultContext().ID
	first := slices.IndexFunc(own, func(g access.Grant) bool { return g.Role == access.Depositor })
	if first < 0 || c.caller.Has(access.Depositor, id) {
		return id
	}
	return own[first].Object
}

func listTypes(ctx context.Context, c *call) error {
	types, err := c.Repository.Models.Types(ctx, c.caller)
	if err != nil {
		return err
	}
	return c.sendWithin("response/types", func(w *xmlout.Writer) {
		for _, t := range types {
			w.Leaf("type", t.Name, "id", t.ID, "map", t.Profile.Name)
		}
	})
}

func getItem(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	schema := cmp.Or(c.parameter("schema"), "METS")
	if strings.EqualFold(schema, "FOXML") {
		return c.serve(c.Repository.Export(ctx, c.caller, c.ref(o)))
	}
	doc, err := c.represent(ctx, o, schema)
	if err == nil {
		c.send(http.StatusOK, doc)
	}
	return err
}

// represent returns an item as METS or Services, or its record in a schema.
func (c *call) represent(ctx context.Context, o *model.Object, schema string) ([]byte, error) {
	d, err := c.describe(ctx, o)
	switch {
	case err != nil:
		return nil, err
	case strings.EqualFold(schema, "METS"):
		if d.o, err = c.Repository.WithMembers(ctx, c.caller, d.o); err != nil {
			return nil, err
		}
		return d.mets(), nil
	case strings.EqualFold(schema, "Services"):
		return d.services(), nil
	}
	return d.record(ctx, schema)
}

func (d description) services() []byte {
	var w xmlout.Writer
	w.Open("item")
	w.Open("services")
	for _, s := range []struct{ name, label, link string }{
		{"ItemInfo", "Item Information", d.itemLink(d.o, "iteminfo")},
		{"Type", "Item Type", d.itemLink(d.o, "type")},
		{"Status", "Item Status", d.itemLink(d.o, "status")},
		{"Relationships", "Item Relationships", d.itemLink(d.o, "rels")},
		{"DMR", "Descriptive Metadata Record", d.itemLink(d.o, "dmr")},
		{"MetadataForm", "Metadata Form", d.itemLink(d.o, "metadataform")},
		{"MAP", "Metadata Application Profile", d.link("maps", d.Profile.Name)},
		{"Components", "Components", d.itemLink(d.o, "components")},
		{"Schemas", "Supported Schemas", d.itemLink(d.o, "schemas")},
		{"MAPName", "Metadata Profile Name", d.itemLink(d.o, "metadataprofilename")},
		{"DMREditable", "Descriptive Metadata Editable", d.itemLink(d.o, "dmreditable")},
		{"ValidComponentTypes", "Valid Component Types", d.itemLink(d.o, "validcomponenttypes")},
		{"ThumbnailURL", "Thumbnail URL", d.itemLink(d.o, "thumbnailurl")},
	} {
		w.Leaf("service", s.link, "name", s.name, "label", s.label)
	}
	w.Close()
	w.Close()
	return w.Bytes()
}

func typeOf(o *model.Object) string { return cmp.Or(o.Model.Label(), string(o.Kind)) }

func getType(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	return c.sendValues("item", "itemType", typeOf(o))
}

var statuses = map[string]model.Status{"incomplete": model.Pending, "complete": model.Submitted, "published": model.Released}

func statusOf(o *model.Object) string {
	switch {
	case o.Status == model.Withdrawn:
		return "Withdrawn"
	case o.Version.Status == model.Released && !o.Unpublished:
		return "Published"
	case o.Version.Status == model.Released, o.Version.Status == model.Submitted:
		return "Complete"
	}
	return "Incomplete"
}

func parseStatus(name string) (model.Status, error) {
	if status, ok := statuses[strings.ToLower(name)]; ok {
		return status, nil
	}
	return "", invalid("the status must be Incomplete, Complete or Published, not %.40q", name)
}

func getStatus(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	return c.sendValues("item", "itemStatus", statusOf(o))
}

func setStatus(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	status, err := parseStatus(c.parameter("status"))
	if err != nil {
		return err
	}
	override, known := map[string]bool{"": false, "no": false, "false": false, "yes": true, "true": true}[strings.ToLower(c.parameter("overrideValidation"))]
	if !known {
		return invalid("the parameter overrideValidation must be yes or no")
	}
	if o, err = c.Repository.SetStatus(ctx, c.caller, c.ref(o), status, override); err != nil {
		return c.decline("Unable to set status", err)
	}
	return c.succeed(http.StatusOK, "Status Updated Successfully", "itemId", o.ID, "itemStatus", statusOf(o))
}
