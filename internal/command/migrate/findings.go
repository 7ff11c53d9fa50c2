package migrate

import (
	"errors"
	"fmt"

	"hatband/fedora"
	"hatband/internal/command/report"
	"hatband/internal/command/source"
)

// The names of the report's totals. Those from Copied to Failed add up to Listed.
const (
	TotalListed     = "objects in the source"
	TotalCopied     = "copied"
	TotalReplaced   = "replaced"
	TotalUnchanged  = "unchanged"
	TotalKept       = "changed only in the target"
	TotalUnselected = "not selected"
	TotalFailed     = "failed"
	TotalVersions   = "datastream versions copied"
	TotalBytes      = "bytes of managed content copied"
)

var (
	errTaken      = errors.New("the target has another object with this PID")
	errDiverged   = errors.New("it has changed in the source, and also")
	errDeleted    = errors.New("an earlier run copied it, and the target no longer has it")
	errUnfinished = errors.New("the replacement is unfinished")
	errRestored   = errors.New("the target refuses the new state, and has its earlier copy back")
)

// unreadable wraps the source's failure to give an object.
type unreadable struct{ error }

func (u unreadable) Unwrap() error { return u.error }

var (
	kindUnreadable = report.Failure.Kind("unreadable", "The source's object cannot be read",
		"Mend the file, or restore it from a backup, and run the migration again.")
	kindIncomplete = report.Failure.Kind("list-incomplete", "The source may hold objects that were not listed",
		`Restart the source, run "hatband state fedora-restarted --from URL", and run the migration again before anybody deposits: `+
			"the ids of such objects are not reserved. Or migrate from the stores on disk.")
	kindNoContent = report.Failure.Kind("content-missing", "The source lacks managed content",
		"Restore the file from a backup. For an export, export the object again with context=archive. Then run the migration again.")
	kindMismatch = report.Failure.Kind("checksum-mismatch", "Content does not have its recorded digest or size",
		"Restore the file from a backup. If the bytes are right and the record is wrong, run again with --pid and --accept-mismatch.")
	kindRefused = report.Failure.Kind("refused", "The object is not one that Fedora takes",
		"Mend the object in the source, and run the migration again. Where Fedora gives no cause, its server/logs/fedora.log has it. "+
			"If an object's files together take over five minutes to upload, raise uploadStorageMinutes in the target's fedora.fcfg.")
	kindUnavailable = report.Failure.Kind("unavailable", "A Fedora did not answer",
		"Run the migration again once it does.")
	kindDenied = report.Failure.Kind("denied", "A Fedora denies access to the object",
		"Mostly the object's own POLICY datastream shuts the account out, or is a link that Fedora cannot read. "+
			"Use an account that it admits, or migrate from the stores on disk. "+
			"Fedora also denies an object whose FOXML is broken: restore that file from a backup.")
	kindPolicy = report.Failure.Kind("policy-shuts-out", "The object was copied, but its POLICY shuts Hatband out of it",
		"Fedora loads an object's POLICY for every call, and denies the call if that fails. Make a link answer from the target's host, "+
			"or give Hatband an account that the policy admits. Then run the migration again.")
	kindTaken = report.Failure.Kind("pid-taken", "The target has another object with this PID",
		"Nothing was changed. If the target's object is not needed, purge it and run again with --copy-deleted.")
	kindDiverged = report.Failure.Kind("changed-in-both", "The object has changed in both the source and the target",
		"Nothing was changed. Repeat the source's change in the target, or purge the target's object and run again with --copy-deleted.")
	kindDeleted = report.Failure.Kind("deleted-in-target", "The object was migrated, and then deleted in the target",
		"If that was meant, delete it in the source too. Otherwise run again with --copy-deleted.")
	kindUnfinished = report.Failure.Kind("replacement-unfinished", "A replacement is unfinished",
		"The object may be missing until the migration is run again. If that does not help, the folder named holds both copies as FOXML: "+
			"ingest the right one, and remove the folder.")
	kindNotIndexed = report.Failure.Kind("not-indexed", "The object was copied, but Hatband cannot read it",
		"Mostly a component has failed, or the source lacks it: supply it, and run the migration again. Otherwise hatband verify tells more.")

	kindAccepted = report.Warning.Kind("mismatch-accepted", "Content was copied although it does not have its recorded digest or size",
		"The copy has no digest. Check that the file is usable.")
	kindInlineDigest = report.Warning.Kind("inline-digest-dropped", "Inline XML was copied without its digest",
		"The target refused the object with these digests, which Fedora takes of a form that differs between its releases. "+
			"Compare the XML with hatband verify --against.")
	kindNotKept = report.Warning.Kind("not-kept", "Part of an eSciDoc document could not be kept as it was",
		"Add the documents of the missing versions, or migrate from eSciDoc's Fedora, which has everything.")
	kindFuture = report.Warning.Kind("future-date", "A version is dated in the future",
		"Until that time it hides any change to its datastream. Check both servers' clocks.")
	kindVanished = report.Warning.Kind("gone-from-source", "The object is gone from the source, and still in the target",
		"A migration deletes nothing. If it was deleted on purpose, delete it in the target too.")
	kindNoContext = report.Warning.Kind("context-missing", "A selected context is not in the source",
		"Check the id. Objects that name it are copied all the same.")
	kindNoObject = report.Warning.Kind("file-skipped", "A file holds no object",
		"Only FOXML and eSciDoc's documents of single objects are read. Unpack archives, and split lists.")

	kindPolicyLink = report.Warning.Kind("policy-link", "The object's POLICY is a link",
		"Check that the target can read the link. Otherwise it will deny every call on the copy, even its purge.")

	kindKept = report.Note.Kind("changed-in-target", "The object has changed only in the target",
		"Nothing: the target's is the later state.")
	kindLinkDigest = report.Note.Kind("link-digest-dropped", "A link was copied without its digest",
		"Nothing: Fedora would fetch the content to check a digest. This report keeps it.")
	kindResumed = report.Note.Kind("replacement-resumed", "An interrupted replacement was finished", "Nothing.")
)

// kindOf is the one table from an error to a kind of failure.
func kindOf(err error) report.Kind {
	for _, row := range []struct {
		err  error
		kind report.Kind
	}{
		{errUnfinished, kindUnfinished}, {errPolicy, kindPolicy}, {errRestored, kindRefused}, {errTaken, kindTaken}, {fedora.ErrExists, kindTaken},
		{errDiverged, kindDiverged}, {errDeleted, kindDeleted}, {source.ErrNoContent, kindNoContent},
		{fedora.ErrChecksum, kindMismatch}, {fedora.ErrUnavailable, kindUnavailable}, {fedora.ErrUnauthorized, kindDenied},
	} {
		if errors.Is(err, row.err) {
			return row.kind
		}
	}
	_, inObject := errors.AsType[unreadable](err)
	if _, inContent := errors.AsType[inVersion](err); inObject || inContent {
		return kindUnreadable
	}
	return kindRefused
}

func (m *migration) fail(pid string, err error) {
	finding := report.Finding{Object: pid, Cause: err.Error()}
	if v, ok := errors.AsType[inVersion](err); ok && !errors.Is(err, errUnfinished) {
		finding.Part, finding.Cause = v.id, v.err.Error()
	}
	if e, ok := errors.AsType[*fedora.Error](err); ok && e.Op == "" && kindOf(err) == kindRefused {
		finding.Cause += " (by Hatband's own check; the object was not sent)"
	}
	m.report.Add(kindOf(err), finding)
	m.report.Count(TotalFailed, 1)
}

func (m *migration) reportFile(file source.File) {
	switch {
	case file.Err != nil:
		m.report.Count(TotalListed, 1)
		m.fail(file.Path, unreadable{file.Err})
	case file.Root != "":
		m.report.Add(kindNoObject, report.Finding{Object: file.Path, Cause: fmt.Sprintf("its root is <%s> in the namespace %q", file.Root, file.Namespace)})
	default:
		m.report.Add(kindNoObject, report.Finding{Object: file.Path, Cause: "it is not XML"})
	}
}
