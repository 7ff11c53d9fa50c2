package verify

import (
	"hatband/adapter/model"
	"hatband/internal/command/report"
)

// The flaws that are found in this package alone.
const (
	inlineChecksum model.Flaw = "inline-checksum"
	unchecked      model.Flaw = "unchecked"
	notCopied      model.Flaw = "not-copied"
	differs        model.Flaw = "differs"
	movedOn        model.Flaw = "properties-differ"
	notCompared    model.Flaw = "not-compared"
	inProgress     model.Flaw = "in-progress"
	repaired       model.Flaw = "repaired"
)

var kinds = map[model.Flaw]report.Kind{
	model.Corrupt: {Severity: report.Failure, Title: "Content does not have its recorded digest or size",
		Remedy: "Restore the file, or for inline XML the object's FOXML, from a backup. Check the disk."},
	model.Unreadable: {Severity: report.Failure, Title: "Content cannot be read",
		Remedy: "Look in fedora.log for the cause. Restore a missing or broken file from a backup."},
	model.Lost: {Severity: report.Failure, Title: "An object or a version is missing",
		Remedy: `Restore the object from a backup. If Fedora was set back on purpose, run "hatband index rebuild".`},
	model.Bypassed: {Severity: report.Failure, Title: "Changed directly in Fedora",
		Remedy: "The object's audit trail says by whom. Undo the change, and make it through Hatband if it was meant."},
	model.Dangling: {Severity: report.Failure, Title: "A link leads to an object that does not exist",
		Remedy: "Restore or migrate that object. A member can instead be removed from its container."},
	model.Reopened: {Severity: report.Failure, Title: "Fedora has lost a withdrawal or another closing",
		Remedy: "Hatband keeps the object closed. On /admin, close it again in Fedora, or open it if the restore was meant to."},
	notCopied: {Severity: report.Failure, Title: "The source has something that the repository lacks",
		Remedy: `Run "hatband migrate" again, and read its report.`},
	differs: {Severity: report.Failure, Title: "A version differs from the source",
		Remedy: "The cause says how. Keep the source until you know which side is right."},
	unchecked: {Severity: report.Failure, Title: "Could not be checked",
		Remedy: "Remove the cause, and verify again."},

	inlineChecksum: {Severity: report.Warning, Title: "Fedora doubts its own digest of inline XML",
		Remedy: "Fedora takes this digest before it drops comments, CDATA marks and carriage returns, so it also fails " +
			"for sound XML that had any. Compare the XML with a backup."},
	model.Purged: {Severity: report.Warning, Title: "Versions were purged directly in Fedora",
		Remedy: "If that was not meant, restore the object from a backup."},
	model.DanglingRelation: {Severity: report.Warning, Title: "A content relation leads to an object that does not exist",
		Remedy: "Remove the relation, or restore its target."},
	model.BreaksRules: {Severity: report.Warning, Title: "The latest version breaks a rule of its content model",
		Remedy: "Correct the object or the rule. The next change to the object has to keep the rule."},
	model.Leftover: {Severity: report.Warning, Title: "A failed change left something behind",
		Remedy: `Nobody is shown it. The server removes it an hour after the failure, and "hatband verify --repair" at once.`},
	model.Orphan: {Severity: report.Warning, Title: "A component belongs to no item",
		Remedy: "It may be the only copy of a file, so no repair removes it. Restore a later backup of its item, or download the file " +
			"from Fedora and add it to the item again (see docs/operate/verify.md). Purge it in Fedora only after that."},
	model.OrphanedVersion: {Severity: report.Warning, Title: "No commit holds a version",
		Remedy: "It may be the only copy of a later change, so no repair removes it. Restore a later backup of the item, or download " +
			"the version from Fedora and make the change again (see docs/operate/verify.md)."},
	model.Interrupted: {Severity: report.Warning, Title: "eSciDoc did not finish a change",
		Remedy: "Hatband serves the object as the last change to RELS-EXT left it. Check that this is what its owner wants."},
	model.StaleIndex: {Severity: report.Warning, Title: "The search index is out of date",
		Remedy: `Run "hatband verify --repair" or "hatband index rebuild".`},
	model.RightsUnknown: {Severity: report.Warning, Title: "A restriction that is not understood closes files",
		Remedy: "If the wording allows access, name it in the setting rights-allow. If it does not, nothing more is needed."},
	model.RightsUnread: {Severity: report.Warning, Title: "Rights are not read, and so close nothing",
		Remedy: "If they restrict access, put them into the entity as XML, or make its files private."},
	model.SelfAdded: {Severity: report.Warning, Title: "An account added a member that its own role reaches",
		Remedy: "Check that the account is meant to have these rights. Remove the member; if it belongs there, have an administrator add it again."},
	movedOn: {Severity: report.Warning, Title: "A label, owner or state differs from the source",
		Remedy: "Fedora keeps no history of these. Check whether they were changed after the migration."},
	notCompared: {Severity: report.Warning, Title: "The source cannot be read here",
		Remedy: "Nothing was compared. Look at the source by other means before you give it up."},

	model.Tombstone: {Severity: report.Note, Title: "A tombstone was not cleared away",
		Remedy: "It does no harm. It can be purged in Fedora while Hatband is stopped."},
	model.RightsClose: {Severity: report.Note, Title: "Rights close files without plainly refusing dissemination",
		Remedy: "Earlier versions of Hatband gave these files out. Correct the rights if the files are meant to be public."},
	inProgress: {Severity: report.Note, Title: "A change is under way",
		Remedy: `Only the bytes were judged. "hatband serve" finishes the change; verify the object again after that.`},
	repaired: {Severity: report.Note, Title: "Repaired", Remedy: "Nothing more is needed."},
}

// kindIncomplete is about a whole listing, and not about an object.
var kindIncomplete = report.Failure.Kind("list-incomplete", "There may be objects that were not listed",
	`They were not checked. Restart that Fedora, run "hatband state fedora-restarted" (for the source, with --from), and verify again.`)

func kindOf(flaw model.Flaw) report.Kind {
	kind := kinds[flaw]
	kind.Code = string(flaw)
	return kind
}

// The totals, in the report's order.
const (
	totalObjects    = "Objects checked"
	totalVersions   = "Datastream versions read"
	totalBytes      = "Bytes read"
	totalUndigested = "Versions without a digest in Fedora"
	totalLinks      = "External versions, not fetched"
	totalCompared   = "Versions compared with the source"
)
