package apim

import (
	"net/http"

	"hatband/internal/observe/auditlog"
)

// actions has API-M's name for each REST write.
var actions = map[string]string{
	"POST objects/new":                      "ingest",
	"POST objects/{pid}":                    "ingest",
	"PUT objects/{pid}":                     "modifyObject",
	"DELETE objects/{pid}":                  "purgeObject",
	"POST objects/{pid}/datastreams/{ds}":   "addDatastream",
	"PUT objects/{pid}/datastreams/{ds}":    "modifyDatastream",
	"DELETE objects/{pid}/datastreams/{ds}": "purgeDatastream",
	"POST objects/{pid}/relationships/new":  "addRelationship",
	"DELETE objects/{pid}/relationships":    "purgeRelationship",
}

// audit records a write that was sent, unless Fedora has clearly refused it. The
// answer is nil if none came.
func (c *call) audit(pid string, a *answer) {
	if !c.sent || a != nil && !a.ok() && a.status < http.StatusInternalServerError {
		return
	}
	c.cfg.Audit.Record(c.r.Context(), auditlog.Change{
		Action: c.action, Object: pid, Detail: c.datastream,
		// With flash, Fedora answers 200 whatever has happened.
		Unsure: a == nil || !a.ok() || isTrue(c.params.Get("flash")),
	})
}
