package fedora

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// SetDatastreamState changes a datastream's state, adds no version, and returns the time of the change.
func (c *Client) SetDatastreamState(ctx context.Context, pid, id string, state State, logMessage string) (time.Time, error) {
	if state == "" {
		return time.Time{}, invalid("the state is missing")
	}
	if err := state.valid(); err != nil {
		return time.Time{}, err
	}
	return c.set(ctx, "setDatastreamState", pid, id, "dsState", string(state), logMessage)
}

// SetDatastreamVersionable says whether a modification keeps the version that it
// follows. It adds no version, and returns the time of the change.
func (c *Client) SetDatastreamVersionable(ctx context.Context, pid, id string, versionable bool, logMessage string) (time.Time, error) {
	return c.set(ctx, "setDatastreamVersionable", pid, id, "versionable", strconv.FormatBool(versionable), logMessage)
}

// set uses SOAP. The REST call would also write a version: a copy of the content
// without its alternate IDs, which replaces the original if versioning is off.
func (c *Client) set(ctx context.Context, method, pid, id, name, value, logMessage string) (time.Time, error) {
	if err := cmp.Or(validWritable(pid, id), validLog(logMessage)); err != nil {
		return time.Time{}, err
	}
	// Fedora reports success for a datastream that does not exist.
	if _, err := c.GetDatastream(ctx, pid, id, time.Time{}); err != nil {
		return time.Time{}, err
	}
	envelope := `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>` +
		`<t:` + method + ` xmlns:t="http://www.fedora.info/definitions/1/0/types/">` +
		element("pid", pid) + element("dsID", id) + element(name, value) + element("logMessage", logMessage) +
		`</t:` + method + `></s:Body></s:Envelope>`
	k := change(pid, datastreamOp(method, pid, id), http.MethodPost, "/services/management", nil)
	k.body, k.size = strings.NewReader(envelope), int64(len(envelope))
	k.header = map[string]string{
		"Content-Type": "text/xml; charset=UTF-8",
		"SOAPAction":   `"http://www.fedora.info/definitions/1/0/api/#` + method + `"`,
	}
	var answer struct {
		Body struct {
			Response struct {
				Modified stamp `xml:"modifiedDate"`
			} `xml:",any"`
		}
	}
	err := c.decode(ctx, k, "Envelope", &answer)
	return answer.Body.Response.Modified.Time, err
}

func element(name, text string) string { return "<" + name + ">" + escape(text) + "</" + name + ">" }

// PurgeDatastream removes for good the versions created between from and to,
// both included and open if zero, and returns their dates. The list is empty if
// the object has no such versions, or no such datastream.
func (c *Client) PurgeDatastream(ctx context.Context, pid, id string, from, to time.Time, logMessage string) ([]time.Time, error) {
	if err := cmp.Or(validWritable(pid, id), validLog(logMessage)); err != nil {
		return nil, err
	}
	if id == "DC" && from.IsZero() && to.IsZero() {
		return nil, invalid("an object must keep a version of DC")
	}
	k := change(pid, datastreamOp("purgeDatastream", pid, id), http.MethodDelete, datastreamPath(pid, id),
		params{}.at("startDT", from).at("endDT", to).with("logMessage", logMessage))
	var dates []time.Time
	if err := c.parse(ctx, k, func(r io.Reader) error { return json.NewDecoder(r).Decode(&dates) }); err != nil {
		return nil, err
	}
	slices.SortFunc(dates, time.Time.Compare)
	return dates, nil
}
