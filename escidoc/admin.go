package escidoc

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"hatband/adapter"
	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/web/routing"
)

const adminPath = "/adm/admin/"

// adminRoutes is the REST side of the admin handler.
func (s *service) adminRoutes() []route {
	return []route{
		{get, nil, adminPath + "get-repository-info", s.xml(retrieveRepositoryInfo)},
		{get, nil, adminPath + "get-repository-info/{name}", s.xml(retrieveRepositoryInfo)},
		{get, nil, adminPath + "get-index-configuration", s.xml(retrieveIndexConfiguration)},
		{get, nil, adminPath + "reindex", s.xml(retrieveReindexStatus)},
		{post, nil, adminPath + "reindex/{clear}/{name}", s.authenticated(serveReindex)},
		{get, nil, adminPath + "deleteobjects", s.xml(retrievePurgeStatus)},
		{post, nil, adminPath + "deleteobjects", s.xml(deleteObjects)},
		{get, nil, adminPath + "load-examples/{name}", asWrite(s.xml(loadExamples))},
	}
}

var aClearFlag = &slot{"clearIndex", func(c *call, text string) { c.params = url.Values{"clear": {text}} }}

var adminHandler = handler{"", []method{
	{"getRepositoryInfo", []parameter{aName.as("key")}, retrieveRepositoryInfo, always},
	{"getRepositoryInfo", nil, retrieveRepositoryInfo, always},
	{"getIndexConfiguration", nil, retrieveIndexConfiguration, always},
	{"getReindexStatus", nil, retrieveReindexStatus, always},
	{"reindex", []parameter{aClearFlag, aName.as("index name")}, reindex, always},
	{"decreaseReindexStatus", []parameter{aName.as("object type")}, unoffered(reindexCount), never},
	{"getPurgeStatus", nil, retrievePurgeStatus, always},
	{"deleteObjects", takesDocument, deleteObjects, always},
	{"loadExamples", []parameter{aName.as("set of examples")}, loadExamples, always},
}}

// Site is what the repository says of itself.
type Site struct{ Name, Contact string }

// retrieveRepositoryInfo gives the versions of the eSciDoc that Hatband stands in for, since clients choose by them.
func retrieveRepositoryInfo(ctx context.Context, c *call) ([]byte, error) {
	about, err := c.repo.Status.About(ctx, c.caller)
	if err != nil {
		return nil, err
	}
	earliest := "n/o"
	if !about.Earliest.IsZero() {
		earliest = wire.FormatTime(about.Earliest)
	}
	info := wire.Namespaces()
	maps.Copy(info, map[string]string{
		"escidoc-core.build":                         adapter.ESciDocBuild,
		"escidoc-core.database.version":              "1.3.0",
		"escidoc-core.database.consistent":           strconv.FormatBool(about.SchemaFits),
		"escidoc-core.baseurl":                       c.dialect.Base,
		"escidoc-core.repository-name":               c.site.Name,
		"escidoc-core.admin-email":                   c.site.Contact,
		"escidoc-core.earliest-date":                 earliest,
		"escidoc-core.om.content.checksum-algorithm": "SHA-256",
		"gsearch.url":                                c.dialect.Base + "/srw/search",
	})
	maps.DeleteFunc(info, func(key, _ string) bool { return c.name != "" && key != c.name })
	return wire.JavaProperties(info), nil
}

func retrieveIndexConfiguration(_ context.Context, c *call) ([]byte, error) {
	if err := c.repo.Status.PermitInspection(c.caller); err != nil {
		return nil, err
	}
	var indexes []wire.Index
	for _, db := range databases {
		indexes = append(indexes, wire.Index{Name: db.name, Kinds: db.kinds, Released: slices.Contains(db.public, model.Released)})
	}
	return wire.IndexConfiguration(indexes), nil
}

func serveReindex(w http.ResponseWriter, r *http.Request, c *call) error {
	aClearFlag.set(c, routing.Variable(r, "clear"))
	doc, err := reindex(r.Context(), c)
	if err == nil {
		sendXML(w, http.StatusOK, doc)
	}
	return err
}

// reindex rebuilds the one index that is behind all names. Like eSciDoc, it takes an unknown name for an index without objects.
func reindex(ctx context.Context, c *call) ([]byte, error) {
	if _, err := c.repo.Status.Reindexing(ctx, c.caller); err != nil {
		return nil, err
	}
	if !strings.EqualFold(c.name, "all") && !slices.ContainsFunc(databases, func(db database) bool { return db.name == c.name }) {
		return c.dialect.Messages(fmt.Sprintf("scheduling 0 object(s) for reindexing, since there is no index %.80q", c.name))
	}
	all := strings.EqualFold(c.params.Get("clear"), "true")
	switch begun, err := c.repo.Status.Reindex(ctx, c.caller, all); {
	case err != nil:
		return nil, err
	case !begun:
		return retrieveReindexStatus(ctx, c)
	case all:
		return c.dialect.Messages("scheduling all objects for reindexing")
	}
	return c.dialect.Messages("scheduling the objects that the index lacks for reindexing")
}

// In a status, clients take one message to mean that the work has ended, and several that it goes on.

func retrieveReindexStatus(ctx context.Context, c *call) ([]byte, error) {
	s, err := c.repo.Status.Reindexing(ctx, c.caller)
	switch finished := "reindexing finished at " + wire.FormatTime(s.Ended); {
	case err != nil:
		return nil, err
	case s.Running && s.Left > 0:
		return c.dialect.Messages("reindexing currently running", fmt.Sprintf("%d object(s) still to be reindexed", s.Left))
	case s.Running:
		return c.dialect.Messages("reindexing currently running", "it is not known how many objects are still to be reindexed")
	case s.Ended.IsZero():
		return c.dialect.Messages("reindexing finished")
	case s.Failure != nil:
		return c.dialect.Messages(finished + " with a failure: " + routing.Message(s.Failure))
	case s.Unread > 0:
		return c.dialect.Messages(fmt.Sprintf("%s, but %d object(s) could not be read", finished, s.Unread))
	default:
		return c.dialect.Messages(finished)
	}
}

func retrievePurgeStatus(ctx context.Context, c *call) ([]byte, error) {
	switch left, err := c.repo.Status.PendingDeletions(ctx, c.caller); {
	case err != nil:
		return nil, err
	case left > 0:
		return c.dialect.Messages("purging currently running", fmt.Sprintf("%d object(s) still to be purged", left))
	}
	return c.dialect.Messages("purging finished")
}

// deleteObjects answers when the objects are gone, where eSciDoc only queued them.
func deleteObjects(ctx context.Context, c *call) ([]byte, error) {
	root, err := c.document()
	if err != nil {
		return nil, err
	}
	ids, err := c.dialect.ReadIDs(root)
	if err != nil {
		return nil, err
	}
	if err := c.repo.Status.DeleteMany(ctx, c.caller, ids); err != nil {
		return nil, err
	}
	return c.dialect.Messages(fmt.Sprintf("deleted %d object(s) from Fedora and from the search index", len(ids)))
}
