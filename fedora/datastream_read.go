package fedora

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

type profileXML struct {
	ID            string       `xml:"dsID,attr"`
	Label         string       `xml:"dsLabel"`
	VersionID     string       `xml:"dsVersionID"`
	Created       stamp        `xml:"dsCreateDate"`
	State         State        `xml:"dsState"`
	MIMEType      string       `xml:"dsMIME"`
	FormatURI     string       `xml:"dsFormatURI"`
	ControlGroup  ControlGroup `xml:"dsControlGroup"`
	Size          int64        `xml:"dsSize"`
	Versionable   bool         `xml:"dsVersionable"`
	Location      string       `xml:"dsLocation"`
	ChecksumType  string       `xml:"dsChecksumType"`
	Checksum      string       `xml:"dsChecksum"`
	ChecksumValid bool         `xml:"dsChecksumValid"`
	AltIDs        []string     `xml:"dsAltID"`
}

func (p *profileXML) profile() Profile {
	return Profile{
		ID: p.ID, ControlGroup: p.ControlGroup, State: p.State, Versionable: p.Versionable,
		VersionID: p.VersionID, Label: p.Label, MIMEType: p.MIMEType, FormatURI: p.FormatURI,
		AltIDs:  slices.DeleteFunc(p.AltIDs, func(id string) bool { return id == "" }),
		Created: p.Created.Time, Location: p.Location,
		Size:     max(p.Size, 0), // Fedora records empty content as -1
		Checksum: storedChecksum(p.ChecksumType, p.Checksum),
	}
}

type profileListXML struct {
	Profiles []profileXML `xml:"datastreamProfile"`
	Names    []struct {
		ID string `xml:"dsid,attr"`
	} `xml:"datastream"`
}

func (l *profileListXML) profiles() []Profile {
	ps := make([]Profile, len(l.Profiles))
	for i := range l.Profiles {
		ps[i] = l.Profiles[i].profile()
	}
	return ps
}

func datastreamOp(method, pid, id string) string { return method + " " + pid + "/" + id }

// GetDatastream describes the version that was current at asOf, or is now if asOf is zero.
func (c *Client) GetDatastream(ctx context.Context, pid, id string, asOf time.Time) (Profile, error) {
	if err := validAddress(pid, id); err != nil {
		return Profile{}, err
	}
	var p profileXML
	k := get(datastreamOp("getDatastream", pid, id), datastreamPath(pid, id), asXML().at("asOfDateTime", asOf))
	err := c.decode(ctx, k, "datastreamProfile", &p)
	return p.profile(), err
}

// GetDatastreams describes each of an object's datastreams as [Client.GetDatastream]
// does. It takes one call from Fedora 3.6 on.
func (c *Client) GetDatastreams(ctx context.Context, pid string, asOf time.Time) ([]Profile, error) {
	if err := ValidPID(pid); err != nil {
		return nil, err
	}
	var list profileListXML
	k := get("getDatastreams "+pid, objectPath(pid)+"/datastreams", asXML().with("profiles", "true").at("asOfDateTime", asOf))
	if err := c.decode(ctx, k, "objectDatastreams", &list); err != nil {
		return nil, err
	}
	profiles := list.profiles()
	for _, name := range list.Names { // an older Fedora lists only these
		p, err := c.GetDatastream(ctx, pid, name.ID, asOf)
		if err != nil {
			return nil, err
		}
		profiles = append(profiles, p)
	}
	return profiles, nil
}

// GetDatastreamHistory describes every version of a datastream, oldest first.
func (c *Client) GetDatastreamHistory(ctx context.Context, pid, id string) ([]Profile, error) {
	if err := validAddress(pid, id); err != nil {
		return nil, err
	}
	var list profileListXML
	k := get(datastreamOp("getDatastreamHistory", pid, id), datastreamPath(pid, id)+"/history", asXML())
	if err := c.decode(ctx, k, "datastreamHistory", &list); err != nil {
		return nil, err
	}
	if len(list.Profiles) == 0 {
		return nil, &Error{Op: k.op, Kind: ErrNotFound, Detail: "the object has no such datastream"}
	}
	profiles := list.profiles()
	slices.SortStableFunc(profiles, func(a, b Profile) int { return a.Created.Compare(b.Created) })
	return profiles, nil
}

// CompareDatastreamChecksum makes Fedora read a version and returns its stored
// checksum, with [ErrChecksum] if the content no longer has it. A version that
// has no checksum gives one without a Value, and no error.
func (c *Client) CompareDatastreamChecksum(ctx context.Context, pid, id string, asOf time.Time) (Checksum, error) {
	if err := validAddress(pid, id); err != nil {
		return Checksum{}, err
	}
	var p profileXML
	k := get(datastreamOp("compareDatastreamChecksum", pid, id), datastreamPath(pid, id),
		asXML().with("validateChecksum", "true").at("asOfDateTime", asOf))
	k.slow = true
	if err := c.decode(ctx, k, "datastreamProfile", &p); err != nil {
		return Checksum{}, err
	}
	sum := p.profile().Checksum
	if sum.Value != "" && !p.ChecksumValid {
		return sum, &Error{Op: k.op, Kind: ErrChecksum, Detail: fmt.Sprintf("version %s no longer has the %s %s", cmp.Or(p.VersionID, id), sum.Type, sum.Value)}
	}
	return sum, nil
}
