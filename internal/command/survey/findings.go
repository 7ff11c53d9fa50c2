package survey

import "hatband/internal/command/report"

// The names of the report's totals.
const (
	TotalObjects     = "objects in Fedora"
	TotalPublic      = "objects that would be public"
	TotalClosed      = "objects that would be closed"
	TotalComponents  = "components, which go with their items"
	TotalUnreadable  = "objects that cannot be read"
	TotalOpenFiles   = "files that would be public"
	TotalOpenRecords = "records that would be public"
	TotalClosedParts = "closed files and records of public objects"
	TotalUnderstood  = "policies understood"
	TotalOpaque      = "policies not understood"
	TotalBrokenLinks = "broken links"
	TotalBytes       = "bytes in current versions"
	TotalAllBytes    = "bytes in all versions"
	TotalUnsized     = "stored versions without a recorded size"
)

var totals = []string{
	TotalObjects, TotalPublic, TotalClosed, TotalComponents, TotalUnreadable, TotalOpenFiles, TotalOpenRecords, TotalClosedParts,
	TotalUnderstood, TotalOpaque, TotalBrokenLinks, TotalBytes, TotalAllBytes, TotalUnsized,
}

// shownFindings of each kind keep the page within what a browser opens.
const shownFindings = 500

var (
	kindUnreadable = report.Failure.Kind("unreadable", "The object cannot be read",
		"If Fedora denies it, its POLICY mostly shuts the account out: use one that it admits. Otherwise mend it, or restore it from a backup. "+
			"Then run the survey again, since the figures and the list may lack it and its parts.")
	kindIncomplete = report.Failure.Kind("list-incomplete", "Fedora may hold objects that were not listed",
		"Mend or purge the damaged objects, restart Fedora, and run the survey again. A server could open objects that this survey has not seen.")

	kindStore = report.Warning.Kind("state-store-unread", "The existing state store cannot be read",
		"A server on that store may keep more closed than this survey says. Run the survey again once this release has served from it.")
	kindMisfit = report.Warning.Kind("mapping-misfit", "A mapping fits nothing",
		"Correct or remove it. It may leave open what it was meant to close.")
	kindPolicy = report.Warning.Kind("policy-not-understood", "A policy is not understood",
		"The object stays closed, with its pages and parts. To open it, save its policy again in Islandora's editor, or purge the policy.")
	kindBrokenLink = report.Warning.Kind("broken-link", "A relation points to no object",
		"Mend or remove the relation. An object whose work or governor is missing stays closed.")
	kindNoModel = report.Warning.Kind("model-missing", "A content model is no object in this Fedora",
		"Nothing, if the application never stored its models, as Hydra does not. Mappings go by the name.")
	kindNoDerivative = report.Warning.Kind("no-derivative", "The draft closes a master that has no derivative",
		"Readers would get nothing of these files. Make the derivatives in your application, or take the rule out of the draft.")

	kindClosed = report.Note.Kind("closed", "The object would be closed",
		"Nothing, if that is meant.")
	kindClosedPart = report.Note.Kind("closed-file", "A file or record of a public object would be closed",
		"Nothing, if that is meant. Technical datastreams are counted only in the table.")
)

type tables struct {
	verdicts, reasons, partReasons, models, namespaces, states, formats, policies, subjects, links, hosts report.Table
}

func newTables() *tables {
	objects := []string{"objects"}
	return &tables{
		verdicts: report.Table{
			Code: "access", Title: "What would be public", Note: "An object with several content models counts under its first.",
			Keys: []string{"content model"}, Counts: []string{"objects", "public", "closed", "public files"},
		},
		reasons: report.Table{
			Code: "reasons", Title: "Why objects would be closed", Note: `Each reason completes "It is not public because". An object can have several.`,
			Keys: []string{"reason"}, Counts: objects,
		},
		partReasons: report.Table{
			Code: "file-reasons", Title: "Why files and records of public objects would be closed",
			Keys: []string{"datastream", "reason"}, Counts: objects,
		},
		models: report.Table{
			Code: "models", Title: "Content models", Note: "Bytes are those of the current versions that Fedora stores.",
			Keys: []string{"content model", "written by"}, Counts: []string{"objects", "bytes"},
		},
		namespaces: report.Table{Code: "namespaces", Title: "Namespaces", Keys: []string{"namespace"}, Counts: []string{"objects", "bytes"}},
		states:     report.Table{Code: "states", Title: "States", Keys: []string{"state"}, Counts: objects},
		formats: report.Table{
			Code: "formats", Title: "Formats", Note: "The MIME type is the one that the current version claims.",
			Keys: []string{"datastream", "MIME type"}, Counts: []string{"objects", "bytes", "versions", "bytes in all versions"},
		},
		policies: report.Table{
			Code: "policies", Title: "Policies", Note: "Those that are understood count only where a mapping says policies: evaluate.",
			Keys: []string{"understood", "what it limits, or why not"}, Counts: objects,
		},
		subjects: report.Table{Code: "subjects", Title: "Roles and users that policies name", Keys: []string{"kind", "name"}, Counts: objects},
		links:    report.Table{Code: "broken-links", Title: "Broken links", Keys: []string{"relation", "target"}, Counts: objects},
		hosts: report.Table{
			Code: "hosts", Title: "Datastreams that lie outside Fedora", Note: "None of these was fetched, so they may be dead.",
			Keys: []string{"host", "control group"}, Counts: []string{"datastreams"},
		},
	}
}

func (t *tables) all() []*report.Table {
	return []*report.Table{
		&t.verdicts, &t.reasons, &t.partReasons, &t.models, &t.namespaces, &t.states, &t.formats, &t.policies, &t.subjects, &t.links, &t.hosts,
	}
}
