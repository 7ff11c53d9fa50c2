package userimport

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/fedora"
	"hatband/internal/account"
	"hatband/internal/format/csvin"
)

func required(names ...string) csvin.Column { return csvin.Column{Names: names, Required: true} }
func optional(names ...string) csvin.Column { return csvin.Column{Names: names} }

// The first names are those of aa.user_account, aa.role_grant and om.lockstatus.
var (
	accountColumns = []csvin.Column{
		required("id", "user_id", "objid", "account_id"),
		required("loginname", "login", "username"),
		optional("name", "display_name", "full_name"),
		optional("active", "enabled"),
		optional("creator_id"),
		{Names: []string{"password"}, Exact: true},
	}
	grantColumns = []csvin.Column{
		required("user_id", "user", "loginname", "login", "account"),
		required("role_id", "role"),
		// Without this column, each grant would hold everywhere.
		required("object_id", "object", "assigned_on", "context_id", "context"),
		optional("group_id", "group"),
		optional("object_href"),
		optional("object_title"),
		optional("grant_remark", "remark"),
		optional("revocation_date", "revoked"),
		optional("granted_from"),
		optional("granted_to"),
	}
	lockColumns = []csvin.Column{
		required("objid", "object_id", "object", "id"),
		required("owner", "owner_id", "user_id", "user"),
		optional("ownertitle", "owner_name"),
		optional("locked"),
		optional("lock_timestamp", "lock_date", "date"),
	}
)

// hashed matches a digest in hexadecimal, in LDAP's form and in crypt's.
var hashed = regexp.MustCompile(`^([[:xdigit:]]{32,}|\{[[:alnum:]-]+\}.{16,}|\$[[:alnum:]]+\$.{16,}|[[:alnum:]+/]{22,}=+)$`)

func (im importer) addAccount(ctx context.Context, r row) (string, error) {
	d := account.Draft{ID: r.Get("id"), Login: r.Get("loginname"), Name: r.Get("name"), Password: r.Get("password"), Creator: creatorIn(r)}
	active, err := truth(r, "active", true)
	if err != nil {
		return "", err
	} else if err := fedora.ValidPID(d.ID); err != nil {
		return "", invalid("%q is not an id such as escidoc:12", d.ID)
	}
	if gone, err := im.removed(ctx, d.ID); gone || err != nil {
		return TotalPresent, err
	}
	switch there, err := im.Accounts.Find(ctx, d.ID); {
	case err == nil && account.LoginKey(there.Login) == account.LoginKey(d.Login):
		return TotalPresent, nil
	case err == nil:
		return "", invalid("the id %s belongs to the account %q", d.ID, there.Login)
	case !errors.Is(err, model.ErrAccountNotFound):
		return "", err
	}
	why := "the file gives none"
	if hashed.MatchString(strings.TrimSpace(d.Password)) {
		// As a password, it would let in whoever has seen the export.
		d.Password, why = "", "the file gives what looks like a hash"
	}
	d.Disabled = !active
	if _, err := im.Accounts.Add(ctx, d); err != nil {
		return "", err
	}
	if d.Password == "" && active {
		im.report.Add(kindNoPassword, r.finding("%s: %s", d.Login, why))
	}
	for i := 0; d.Password != "" && i < len(r.Doubts); i++ {
		im.report.Add(kindAssumed, r.finding("%s: %s", d.Login, r.Doubts[i]))
	}
	return TotalAccounts, nil
}

func (im importer) addGrant(ctx context.Context, r row) (string, error) {
	user, group, object := r.Get("user_id"), r.Get("group_id"), r.Get("object_id")
	role, unknownRole := access.ParseRole(r.Get("role_id"))
	inexpressible := func(why string) (string, error) {
		im.report.Add(kindInexpressible, r.finding("%s on %s for %s: %s",
			r.Get("role_id"), cmp.Or(object, "everything"), cmp.Or(user, group), why))
		return "", errNotImported
	}
	from, to := r.Get("granted_from"), r.Get("granted_to")
	switch revoked := r.Get("revocation_date"); {
	case revoked != "" && !isFalse(revoked), isPast(to):
		return TotalEnded, nil
	case to != "" || from != "" && !isPast(from):
		return inexpressible("it is limited in time")
	case unknownRole != nil && r.Get("role_id") != "":
		return inexpressible("there is no such role")
	case unknownRole != nil || user+group == "":
		return "", invalid("it needs a user and a role")
	case object == "" && len(role.GrantedOn()) > 0:
		return "", invalid("the role %s needs an object; write * for every context", role)
	case object == "*":
		object = ""
	}
	if gone, err := im.removed(ctx, cmp.Or(user, group)); gone || err != nil {
		return TotalPresent, err
	}
	holder, err := im.Accounts.FindHolder(ctx, cmp.Or(user, group), user == "")
	if errors.Is(err, model.ErrGroupNotFound) {
		return inexpressible("it is a group's, and there is no such group")
	} else if err != nil {
		return "", err
	}
	g := access.Grant{Role: role, Object: object}
	// One that has been revoked here since stays so.
	if had, err := im.Accounts.EverGranted(ctx, holder, g); had || err != nil {
		return TotalPresent, err
	}
	_, err = im.Accounts.GrantTo(ctx, holder, account.Grant{
		Grant: g, ObjectHref: r.Get("object_href"), ObjectTitle: r.Get("object_title"), Remark: r.Get("grant_remark"), Creator: access.System.Link(),
	})
	return TotalGrants, err
}

func (im importer) addLock(ctx context.Context, r row) (string, error) {
	if locked, err := truth(r, "locked", true); !locked || err != nil {
		return TotalPresent, err
	}
	owner := model.Link{ID: r.Get("owner"), Title: r.Get("ownertitle")}
	switch a, err := im.Accounts.Find(ctx, owner.ID); {
	case err == nil:
		owner = model.Link{ID: a.ID, Title: cmp.Or(owner.Title, a.Name)}
	case !errors.Is(err, model.ErrAccountNotFound), fedora.ValidPID(owner.ID) != nil:
		return "", err
	}
	date, known := parseDate(r.Get("lock_timestamp"))
	added, err := im.Commands.RestoreLock(ctx, r.Get("objid"), model.Lock{Owner: owner, Date: date})
	if !added {
		return TotalPresent, err
	}
	if text := r.Get("lock_timestamp"); text != "" && !known {
		im.report.Add(kindAssumed, r.finding("%q is no date of the form 2012-03-31 14:30:00, so the lock is dated today", text))
	}
	return TotalLocks, nil
}

func isFalse(s string) bool {
	return slices.Contains([]string{"f", "false", "0", "n", "no", "off", "falsch", "nein", "faux", "inactive"}, strings.ToLower(s))
}

func truth(r row, column string, ifEmpty bool) (bool, error) {
	switch s := r.Get(column); {
	case s == "":
		return ifEmpty, nil
	case isFalse(s):
		return false, nil
	case slices.Contains([]string{"t", "true", "1", "y", "yes", "on", "wahr", "ja", "vrai", "active"}, strings.ToLower(s)):
		return true, nil
	default:
		return false, invalid("%s is %q, which is neither true nor false", column, s)
	}
}

// parseDate takes only the forms that cannot be misread, and UTC unless a zone is named.
func parseDate(s string) (time.Time, bool) {
	s = strings.Replace(strings.TrimSuffix(s, " UTC"), "T", " ", 1)
	for _, day := range []string{"2006-01-02", "2006/01/02", "2.1.2006"} {
		for _, clock := range []string{"", " 15:04", " 15:04:05", " 15:04:05Z07:00", " 15:04:05Z07", " 15:04:05Z0700", " 15:04:05 Z0700"} {
			if t, err := time.Parse(day+clock, s); err == nil {
				return t.UTC().Truncate(time.Millisecond), true
			}
		}
	}
	return time.Time{}, false
}

func isPast(s string) bool {
	t, ok := parseDate(s)
	return ok && t.Before(time.Now())
}
