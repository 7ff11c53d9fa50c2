package backup

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"hatband/internal/account"
)

// restoreGroups matches groups by name, which is what a mapping goes by. A group
// may have been deleted without a trace: so a store that is related to the backup, by
// an account that both have, does not take back a missing one unasked.
func (b *Backup) restoreGroups(ctx context.Context, tx *sql.Tx, overwrite, related bool) (t Tally, written []account.GroupRecord, err error) {
	present, err := account.GroupRecords(ctx, tx)
	if err != nil {
		return t, nil, err
	}
	var conflicts []string
	for _, g := range b.groups {
		var there account.GroupRecord
		if i := slices.IndexFunc(present, func(p account.GroupRecord) bool { return account.GroupKey(p.Name) == account.GroupKey(g.Name) }); i >= 0 {
			there = present[i]
		}
		switch differences := g.Differences(there); {
		case len(differences) == 0:
			t.Unchanged++
			continue
		case there.ID == "" && related && !overwrite:
			conflicts = append(conflicts, fmt.Sprintf("%q is not in the store, and may have been deleted; --overwrite adds it", g.Name))
			continue
		case there.ID == "":
			t.Added++
		case overwrite:
			t.Replaced++
		default:
			conflicts = append(conflicts, differing(g.Name, differences))
			continue
		}
		if err := g.Put(ctx, tx, there.ID); err != nil {
			return t, nil, fmt.Errorf("the group %q: %w", g.Name, err)
		}
		written = append(written, g)
	}
	t.Others = len(present) - t.Unchanged - t.Replaced
	return t, written, conflictOf("groups", conflicts)
}

func differing(name string, differences []string) string {
	return fmt.Sprintf("%q differs in %s; --overwrite takes the backup's", name, strings.Join(differences, ", "))
}
