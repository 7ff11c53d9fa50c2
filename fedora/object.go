package fedora

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"
)

// GetNextPID reserves n PIDs in a namespace, or in the repository's own if it is empty.
func (c *Client) GetNextPID(ctx context.Context, namespace string, n int) ([]string, error) {
	if n < 1 {
		return nil, invalid("cannot reserve %d PIDs", n)
	}
	if err := validNamespace(namespace); namespace != "" && err != nil {
		return nil, err
	}
	var list struct {
		PIDs []string `xml:"pid"`
	}
	k := call{
		op: "getNextPID", method: http.MethodPost, path: "/objects/nextPID",
		query: asXML().with("namespace", namespace).with("numPIDs", strconv.Itoa(n)),
	}
	if err := c.decode(ctx, k, "pidList", &list); err != nil {
		return nil, err
	}
	if len(list.PIDs) != n {
		return nil, &Error{Op: k.op, Kind: ErrUnavailable, Detail: fmt.Sprintf("asked for %d PIDs and got %d", n, len(list.PIDs))}
	}
	return list.PIDs, nil
}

// GetObjectProfile returns an object's own properties.
func (c *Client) GetObjectProfile(ctx context.Context, pid string) (ObjectProfile, error) {
	if err := ValidPID(pid); err != nil {
		return ObjectProfile{}, err
	}
	var p struct {
		PID      string   `xml:"pid,attr"`
		Label    string   `xml:"objLabel"`
		OwnerID  string   `xml:"objOwnerId"`
		State    State    `xml:"objState"`
		Models   []string `xml:"objModels>model"`
		Created  stamp    `xml:"objCreateDate"`
		Modified stamp    `xml:"objLastModDate"`
	}
	err := c.decode(ctx, get("getObjectProfile "+pid, objectPath(pid), asXML()), "objectProfile", &p)
	return ObjectProfile{
		PID: p.PID, Label: p.Label, OwnerID: p.OwnerID, State: p.State, Models: p.Models,
		Created: p.Created.Time, Modified: p.Modified.Time,
	}, err
}

// GetObjectHistory returns the dates of an object's datastream versions, oldest first.
func (c *Client) GetObjectHistory(ctx context.Context, pid string) ([]time.Time, error) {
	if err := ValidPID(pid); err != nil {
		return nil, err
	}
	var history struct {
		Dates []stamp `xml:"objectChangeDate"`
	}
	if err := c.decode(ctx, get("getObjectHistory "+pid, objectPath(pid)+"/versions", asXML()), "fedoraObjectHistory", &history); err != nil {
		return nil, err
	}
	return times(history.Dates), nil
}

// An ObjectChange sets those properties of an object that are not nil or empty.
type ObjectChange struct {
	Label, OwnerID *string
	State          State
	// IfUnmodifiedSince makes the change fail with [ErrConflict] if the object, or
	// any of its datastreams, was changed later.
	IfUnmodifiedSince time.Time
	LogMessage        string
}

// ModifyObject changes an object's properties and returns the time of the change.
func (c *Client) ModifyObject(ctx context.Context, pid string, m ObjectChange) (time.Time, error) {
	err := cmp.Or(ValidPID(pid), m.State.valid(), validLog(m.LogMessage))
	q := params{}.with("state", string(m.State)).with("logMessage", m.LogMessage).at("lastModifiedDate", m.IfUnmodifiedSince)
	if m.Label != nil {
		q["label"], err = []string{*m.Label}, cmp.Or(err, validLabel(*m.Label))
	}
	if m.OwnerID != nil {
		q["ownerId"], err = []string{*m.OwnerID}, cmp.Or(err, validOwner(*m.OwnerID))
	}
	if err != nil {
		return time.Time{}, err
	}
	return scalar(ctx, c, change(pid, "modifyObject "+pid, http.MethodPut, objectPath(pid), q), ParseTime)
}

// PurgeObject removes an object for good.
func (c *Client) PurgeObject(ctx context.Context, pid, logMessage string) error {
	if err := cmp.Or(ValidPID(pid), validLog(logMessage)); err != nil {
		return err
	}
	_, err := scalar(ctx, c, change(pid, "purgeObject "+pid, http.MethodDelete, objectPath(pid), params{}.with("logMessage", logMessage)), ParseTime)
	return err
}

// GetObjectXML streams an object's FOXML as Fedora stores it.
func (c *Client) GetObjectXML(ctx context.Context, pid string) (io.ReadCloser, error) {
	if err := ValidPID(pid); err != nil {
		return nil, err
	}
	return c.stream(ctx, get("getObjectXML "+pid, objectPath(pid)+"/objectXML", nil))
}

// A Format is a serialisation of an object.
type Format string

// The formats of [Client.Export] and [Client.IngestXML].
const (
	FOXML11   Format = "info:fedora/fedora-system:FOXML-1.1"
	FOXML10   Format = "info:fedora/fedora-system:FOXML-1.0"
	METS11    Format = "info:fedora/fedora-system:METSFedoraExt-1.1"
	METS10    Format = "info:fedora/fedora-system:METSFedoraExt-1.0"
	Atom11    Format = "info:fedora/fedora-system:ATOM-1.1"
	AtomZip11 Format = "info:fedora/fedora-system:ATOMZip-1.1"
)

func (f Format) valid() error {
	switch f {
	case "", FOXML11, FOXML10, METS11, METS10, Atom11, AtomZip11:
		return nil
	}
	return invalid("Fedora has no format %q", f)
}

// An ExportContext says how an export represents Managed content.
type ExportContext string

// The export contexts.
const (
	Public  ExportContext = "public"  // as URLs of the repository
	Migrate ExportContext = "migrate" // likewise, but links to the repository itself stay portable
	Archive ExportContext = "archive" // embedded
)

// Export streams an object, by default as FOXML 1.1 in the Public context.
func (c *Client) Export(ctx context.Context, pid string, format Format, as ExportContext) (io.ReadCloser, error) {
	if err := cmp.Or(ValidPID(pid), format.valid()); err != nil {
		return nil, err
	}
	if as != "" && as != Public && as != Migrate && as != Archive {
		return nil, invalid("export context %q is none of public, migrate and archive", as)
	}
	k := get("export "+pid, objectPath(pid)+"/export", params{}.with("format", string(format)).with("context", string(as)))
	k.slow = as == Archive
	return c.stream(ctx, k)
}

// A Validation says whether an object keeps the rules of its content models.
type Validation struct {
	Valid              bool
	AsOf               time.Time
	Models             []string
	Problems           []string
	DatastreamProblems map[string][]string // by datastream ID
}

// Validate checks an object against its content models as they were at asOf, or are now.
func (c *Client) Validate(ctx context.Context, pid string, asOf time.Time) (Validation, error) {
	if err := ValidPID(pid); err != nil {
		return Validation{}, err
	}
	var v struct {
		Valid       bool     `xml:"valid,attr"`
		AsOf        stamp    `xml:"asOfDateTime"`
		Models      []string `xml:"contentModels>model"`
		Problems    []string `xml:"problems>problem"`
		Datastreams []struct {
			ID       string   `xml:"datastreamID,attr"`
			Problems []string `xml:"problem"`
		} `xml:"datastreamProblems>datastream"`
	}
	if err := c.decode(ctx, get("validate "+pid, objectPath(pid)+"/validate", params{}.at("asOfDateTime", asOf)), "validation", &v); err != nil {
		return Validation{}, err
	}
	problems := map[string][]string{}
	for _, d := range v.Datastreams {
		problems[d.ID] = append(problems[d.ID], d.Problems...)
	}
	return Validation{Valid: v.Valid, AsOf: v.AsOf.Time, Models: v.Models, Problems: v.Problems, DatastreamProblems: problems}, nil
}
