package account

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
)

// GroupRecord is all that is stored of a group. Of its members only the ids count. Its Grants
// include the revoked ones, and are in the order of their ids.
type GroupRecord Group

// GroupRecords returns every group, in the order of the ids.
func GroupRecords(ctx context.Context, tx *sql.Tx) ([]GroupRecord, error) {
	groups, err := readGroups(ctx, tx, allGrants, `TRUE`)
	records := make([]GroupRecord, len(groups))
	for i, g := range groups {
		slices.SortFunc(g.Grants, byGrantID)
		records[i] = GroupRecord(g)
	}
	slices.SortFunc(records, func(a, b GroupRecord) int { return cmp.Compare(a.ID, b.ID) })
	return records, err
}

// MemberIDs returns them sorted.
func (r GroupRecord) MemberIDs() (ids []string) {
	for _, m := range r.Members {
		ids = append(ids, m.ID)
	}
	slices.Sort(ids)
	return ids
}

// Check refuses a record that no store could have held.
func (r GroupRecord) Check() error {
	err := cmp.Or(checkID(r.ID), checkGroupName(r.Name), Group(r).checkTexts(), checkGrants(r.Grants))
	for _, s := range r.Selectors {
		err = cmp.Or(err, s.check())
	}
	for _, network := range r.Networks {
		err = cmp.Or(err, checkNetwork(network))
	}
	return err
}

// Differences names what is not the same in another record of the group.
func (r GroupRecord) Differences(other GroupRecord) []string {
	return differences(map[string]bool{
		"id":           r.ID != other.ID,
		"name":         r.Name != other.Name,
		"description":  r.Description != other.Description,
		"sign-on name": r.SignOn != other.SignOn,
		"members":      !slices.Equal(r.MemberIDs(), other.MemberIDs()),
		"networks":     !slices.Equal(r.Networks, other.Networks),
		"properties":   r.Label != other.Label || r.Title != other.Title || r.Email != other.Email || r.Type != other.Type,
		"status":       r.Disabled != other.Disabled,
		"selectors":    !slices.Equal(r.Selectors, other.Selectors),
		"grants":       !slices.EqualFunc(r.Grants, other.Grants, sameGrant),
	})
}

// Put stores the record as it is, in place of the group with the given id, if that is not empty.
func (r GroupRecord) Put(ctx context.Context, tx *sql.Tx, replaced string) error {
	if err := reviseGroups(ctx, tx); err != nil {
		return err
	}
	if err := deleteGroup(ctx, tx, replaced); err != nil {
		return err
	}
	if err := Group(r).insert(ctx, tx); err != nil {
		return err
	}
	for _, m := range r.Members {
		if _, err := findMember(ctx, tx, m.ID); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, insertMember, r.ID, m.ID); err != nil {
			return err
		}
	}
	for _, network := range r.Networks {
		if _, err := tx.ExecContext(ctx, insertNetwork, r.ID, network.String()); err != nil {
			return err
		}
	}
	for _, s := range r.Selectors {
		if _, err := tx.ExecContext(ctx, insertSelector, r.ID, s.Type, s.Name, s.Value); err != nil {
			return err
		}
	}
	if err := Group(r).Holder().insertAll(ctx, tx, r.Grants); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, reviseMembers, r.ID)
	return err
}
