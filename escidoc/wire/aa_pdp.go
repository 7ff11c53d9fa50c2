package wire

import (
	"strings"
	"time"

	"hatband/internal/format/xmlin"
)

// A Request is one question to the policy decision point.
type Request struct {
	Subject, Resource string
	// Action is such as retrieve-item.
	Action string
	// Context is that of an object that is yet to be created.
	Context string
	// Ambiguous says that it has several subjects, resources, actions or contexts.
	Ambiguous bool
}

const (
	xacmlPrefix = "urn:oasis:names:tc:xacml:1.0:"
	// maxRequests bounds the work of one call.
	maxRequests = 1000
)

var requestsShape = func() shape {
	attributes := group("xacml-context:Attribute", leaf("xacml-context:AttributeValue", anyText).ignoringOthers().maybe()).
		with(attribute{name: "AttributeId", required: true}).ignoringOthers().many()
	part := func(name string) shape { return group("xacml-context:"+name, attributes).ignoringOthers() }
	return group("requests:requests",
		group("xacml-context:Request", part("Subject").some(), part("Resource"), part("Action"), part("Environment").maybe()).some())
}()

// ReadRequests reads the questions of one call.
func (aa AA) ReadRequests(root *xmlin.Element) (requests []Request, _ error) {
	if err := aa.d.checkRoot(root, requestsShape); err != nil {
		return nil, err
	} else if len(root.Children) > maxRequests {
		return nil, invalid(root, "holds more than %d requests", maxRequests)
	}
	for _, e := range root.Children {
		var r Request
		fields := map[string]*string{
			xacmlPrefix + "subject:subject-id": &r.Subject, xacmlPrefix + "resource:resource-id": &r.Resource, xacmlPrefix + "action:action-id": &r.Action,
			policyPrefix + "resource:item:context-new": &r.Context, policyPrefix + "resource:container:context-new": &r.Context,
		}
		for a := range e.Descendants() {
			if field := fields[attr(a, "AttributeId")]; field != nil {
				r.Ambiguous = r.Ambiguous || *field != "" && *field != textOf(a)
				*field = textOf(a)
			}
		}
		r.Action = strings.TrimPrefix(r.Action, policyPrefix+"action:")
		requests = append(requests, r)
	}
	return requests, nil
}

// Results writes whether each request is permitted.
func (aa AA) Results(requests []Request, permitted []bool) ([]byte, error) {
	return aa.d.write(time.Time{}, func(w *writer) {
		w.open("results:results")
		for i, r := range requests {
			decision := "Deny"
			if permitted[i] {
				decision = "Permit"
			}
			w.open("results:result", "decision", strings.ToLower(decision))
			w.open("xacml-context:Response")
			w.open("xacml-context:Result", with(nil, "ResourceId", r.Resource)...)
			w.leaf("xacml-context:Decision", decision)
			w.open("xacml-context:Status")
			w.empty("xacml-context:StatusCode", "Value", xacmlPrefix+"status:ok")
			for range 4 {
				w.close()
			}
		}
		w.close()
	})
}
