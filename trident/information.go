package trident

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
	"hatband/internal/format/xmlout"
)

// informationName is that of the part which holds an itemInfo without its type and status.
const (
	informationName = "iteminfo"
	noInformation   = "<itemInfo>\n  </itemInfo>"
)

func getItemInformation(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	stored := o.Parts.Data(model.Information, informationName)
	if stored == nil {
		stored = []byte(noInformation)
	}
	info, err := xmlin.ParseBytes(stored)
	if err != nil {
		return err
	}
	live := fmt.Sprintf("\n    <itemType>%s</itemType>\n    <itemStatus>%s</itemStatus>", xmlout.Escape(typeOf(o)), statusOf(o))
	source, at := info.Source(), info.Span().Open
	return c.sendWithin("item", func(w *xmlout.Writer) { w.Raw(slices.Concat(source[:at], []byte(live), source[at:])) })
}

func setItemInformation(ctx context.Context, c *call) error {
	o, err := c.item(ctx)
	if err != nil {
		return err
	}
	sent, _, err := c.document("iteminfo")
	if err != nil {
		return err
	}
	if inner := sent.Child("", "itemInfo"); inner != nil && sent.Local == "item" {
		sent = inner
	}
	status, err := statusToSet(o, sent)
	if err != nil {
		return err
	}
	rest, err := ownInformation(sent)
	if err != nil {
		return err
	}
	after, err := c.update(ctx, o, "Item information set.", func(content *model.Content) error {
		if content.Parts.Replace(model.Information); rest != nil {
			content.Parts.Set(model.Part{Role: model.Information, Name: informationName, Data: rest})
		}
		return nil
	})
	if err != nil {
		return err
	}
	if status != "" && !strings.EqualFold(childText(sent, "itemStatus"), statusOf(after)) || status == model.Pending && statusOf(o) == "Published" {
		if _, err := c.Repository.SetStatus(ctx, c.caller, model.Ref{ID: o.ID}, status, false); err != nil {
			const unable = "Item Information set, but unable to set status"
			if err = c.decline(unable, err); err != nil {
				return fmt.Errorf("%s: %w", unable, err)
			}
			return nil
		}
	}
	return c.succeed(http.StatusOK, "Item Information set successfully")
}

func childText(e *xmlin.Element, name string) string {
	return strings.TrimSpace(e.Child(xmlin.Any, name).Text())
}

// statusToSet checks the type in an itemInfo, and returns its status if it has one.
func statusToSet(o *model.Object, info *xmlin.Element) (model.Status, error) {
	if t := childText(info, "itemType"); t != "" && !strings.EqualFold(t, typeOf(o)) && t != o.Model.ID {
		return "", model.Errorf(model.ErrOperationNotFound, "%s has the type %s, which cannot change", o.ID, typeOf(o))
	}
	if name := childText(info, "itemStatus"); name != "" && o.Status != model.Withdrawn {
		return parseStatus(name)
	}
	return "", nil
}

// ownInformation returns what is to be stored of a document, or nil if that is nothing.
func ownInformation(sent *xmlin.Element) ([]byte, error) {
	if !sent.Is("", "itemInfo") {
		return slices.Concat([]byte("<itemInfo>\n    "), sent.Standalone(), []byte("\n  </itemInfo>")), nil
	}
	info, err := xmlin.ParseBytes(sent.Standalone())
	if err != nil {
		return nil, err
	}
	if info, err = xmlin.ParseBytes(without(info, "itemType", "itemStatus")); err != nil || len(info.Content())+len(info.Attrs) == 0 {
		return nil, err
	}
	if source := info.Source(); bytes.HasSuffix(source, []byte("/>")) {
		// The type and the status need a place to go.
		return slices.Concat(source[:len(source)-len("/>")], []byte("></itemInfo>")), nil
	}
	return info.Source(), nil
}
