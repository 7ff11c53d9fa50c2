// Package userimport brings in what eSciDoc kept in its SQL database and not in
// Fedora: accounts, groups, grants and locks. It only adds, so it can be run again. It is
// a part of the service, not a library.
package userimport

import (
	"context"
	"errors"
	"fmt"
	"os"

	"hatband/adapter/model"
	"hatband/internal/command/report"
	"hatband/internal/format/csvin"
	"hatband/internal/server"
)

// Files are the paths of CSV files. Each may be empty.
type Files struct {
	Accounts, Attributes, Preferences, Groups, Selectors, Grants, Locks, Sets string
	// Encoding is that of the files that are not Unicode.
	Encoding string
}

// The names of the report's totals.
const (
	TotalAccounts    = "accounts added"
	TotalAttributes  = "attributes added"
	TotalPreferences = "preferences added"
	TotalGroups      = "groups added"
	TotalSelectors   = "selectors added"
	TotalGrants      = "grants added"
	TotalLocks       = "locks added"
	TotalPresent     = "rows that were there already"
	TotalEnded       = "grants that had ended"
	TotalRefused     = "rows not imported"
	TotalStrays      = "users without an account"
)

var (
	kindRow = report.Failure.Kind("row-refused", "A row was not imported",
		"Mend or remove the row, and import the file again. The other rows are not imported twice.")
	kindInexpressible = report.Warning.Kind("grant-not-expressible", "Hatband has no such grant",
		`Hatband has no roles of a site's own and no time limits, and a group must be imported before its grants. Where needed, give a role with "hatband user grant".`)
	kindExternal = report.Warning.Kind("external-attribute", "An attribute came from the user's logins, which no longer renew it",
		"It stays until an administrator removes it. If a group selects by it, give that group a sign-on name instead.")
	kindNoPassword = report.Warning.Kind("no-password", "An account has no password",
		`Set one with "hatband user passwd", unless the user signs on through a proxy.`)
	kindAssumed = report.Warning.Kind("assumed", "Something had to be assumed",
		"Check the result.")
	kindStray = report.Warning.Kind("no-account", "Objects name a user who has no account",
		`If the person still works with their objects, run "hatband user add LOGIN --id ID". Otherwise nothing: the objects keep the name.`)
	kindUnread = report.Warning.Kind("object-unread", "An object could not be searched for users",
		`Run "hatband verify".`)
)

// errNotImported says that a row has been reported as a warning.
var errNotImported = errors.New("not imported")

type importer struct {
	*server.Service
	report *report.Report
}

// A row knows its file, for the report.
type row struct {
	csvin.Row
	file string
}

func (r row) finding(format string, args ...any) report.Finding {
	return report.Finding{Object: r.file, Part: fmt.Sprint("line ", r.Line), Cause: fmt.Sprintf(format, args...)}
}

// Run imports the files into a service from [server.OpenToWrite], and then lists
// the users that objects name and that have no account. If a file cannot be read,
// nothing is imported.
func Run(ctx context.Context, service *server.Service, files Files, progress func(done, total int), r *report.Report) error {
	im := importer{service, r}
	r.Show(TotalAccounts, TotalAttributes, TotalPreferences, TotalGroups, TotalSelectors, TotalGrants, TotalLocks, TotalSets,
		TotalPresent, TotalEnded, TotalRefused, TotalStrays)
	tables := []struct {
		path    string
		columns []csvin.Column
		add     func(context.Context, row) (total string, err error)
		rows    []csvin.Row
	}{
		{path: files.Accounts, columns: accountColumns, add: im.addAccount},
		{path: files.Attributes, columns: attributeColumns, add: im.addAttribute},
		{path: files.Preferences, columns: preferenceColumns, add: im.addPreference},
		{path: files.Groups, columns: groupColumns, add: im.addGroup},
		{path: files.Selectors, columns: selectorColumns, add: im.addSelector},
		{path: files.Grants, columns: grantColumns, add: im.addGrant},
		{path: files.Locks, columns: lockColumns, add: im.addLock},
		{path: files.Sets, columns: setColumns, add: im.addSet},
	}
	for i, t := range tables {
		var err error
		if tables[i].rows, err = im.read(t.path, files.Encoding, t.columns); err != nil {
			return err
		}
	}
	for _, t := range tables {
		for _, line := range t.rows {
			if err := im.take(ctx, row{line, t.path}, t.add); err != nil {
				return fmt.Errorf("%s, line %d: %w", t.path, line.Line, err)
			}
		}
	}
	return im.listStrays(ctx, progress)
}

func (im importer) read(path, encoding string, columns []csvin.Column) ([]csvin.Row, error) {
	if path == "" {
		return nil, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	table, err := csvin.Read(f, encoding, columns)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if table.AssumedAt > 0 {
		im.report.Add(kindAssumed, row{csvin.Row{Line: table.AssumedAt}, path}.finding("it is not UTF-8, and was read as Windows-1252; --encoding names another"))
	}
	return table.Rows, nil
}

// take returns only the errors that are not the row's fault.
func (im importer) take(ctx context.Context, r row, add func(context.Context, row) (string, error)) error {
	total, err := "", r.Err
	if err == nil {
		total, err = add(ctx, r)
	}
	switch code := model.CodeOf(err); {
	case err == nil:
	case errors.Is(err, errNotImported):
		total = TotalRefused
	case r.Err == nil && (code == model.ErrInternal || code == model.ErrFedora):
		return err
	default:
		total = TotalRefused
		im.report.Add(kindRow, r.finding("%v", err))
	}
	im.report.Count(total, 1)
	return nil
}

func invalid(format string, args ...any) error {
	return model.Errorf(model.ErrInvalidContent, format, args...)
}
