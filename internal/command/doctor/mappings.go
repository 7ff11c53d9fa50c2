package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"hatband/adapter"
	"hatband/adapter/index"
	"hatband/adapter/mapping"
	"hatband/internal/account"
	"hatband/internal/config"
	"hatband/internal/state"
)

// checkMappings reads the file, and compares it with the objects in the index.
func checkMappings(ctx context.Context, cfg *config.Config) Finding {
	set, err := mapping.Load(cfg.Mappings)
	switch {
	case err != nil:
		return Finding{Level: Failure, Text: err.Error(), Mend: "correct the file; docs/use/foreign-objects.md describes it."}
	case cfg.Mappings == "":
		return ok("There is no file of mappings, so no existing object is public.")
	}
	misfits, groups, built, err := misfitsIn(ctx, cfg, set)
	switch {
	case err != nil:
		return Finding{
			Level: Warning, Text: fmt.Sprintf("%s is valid, but cannot be compared with the objects: %v.", cfg.Mappings, err),
			Mend: "run the doctor again with the server's --data-dir or --database-url, once it has an index. hatband index rebuild makes one without serving.",
		}
	case len(misfits) == 0 && len(groups) > 0:
		return Finding{
			Level: Warning, Text: cfg.Mappings + " gives roles to groups that do not exist: " + strings.Join(groups, ", ") + ".",
			Mend: "add them with hatband group add. Until then, these roles let nobody in.",
		}
	case len(misfits) == 0:
		return ok("%s is valid, and no entry or closing rule is known to fit nothing.", cfg.Mappings)
	case !built:
		misfits = append(misfits, "The index is incomplete, so Fedora may hold objects that these fit.")
	}
	return Finding{
		Level: Warning, Text: cfg.Mappings + " may leave open what it was meant to close:\n" + strings.Join(misfits, "\n"),
		Mend: "correct or remove these, and restart the server. Letter case counts in models, namespaces and predicates.",
	}
}

// misfitsIn also returns the groups that the mappings name in vain.
func misfitsIn(ctx context.Context, cfg *config.Config, set mapping.Set) (misfits, groups []string, built bool, _ error) {
	db, err := openStore(ctx, cfg)
	if err != nil {
		return nil, nil, false, err
	}
	defer db.Close()
	ix := index.New(db)
	if built, err = ix.Built(ctx); err != nil {
		return nil, nil, false, err
	}
	if groups, err = missingGroups(ctx, db, set.Groups()); err != nil {
		return nil, nil, false, err
	}
	misfits, err = adapter.Misfits(ctx, ix, set)
	return misfits, groups, built, err
}

func missingGroups(ctx context.Context, db *state.DB, names []string) ([]string, error) {
	accounts, err := account.New(ctx, db, account.Options{})
	if err != nil {
		return nil, err
	}
	all, err := accounts.Groups(ctx)
	return slices.DeleteFunc(names, func(name string) bool {
		return slices.ContainsFunc(all, func(g account.Group) bool { return account.GroupKey(g.Name) == account.GroupKey(name) })
	}), err
}
