package doctor

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"hatband/adapter/closings"
	"hatband/adapter/index"
	"hatband/internal/config"
	"hatband/internal/state"
)

// mostNamed bounds the objects that a finding names.
const mostNamed = 10

func handlePrefix(cfg *config.Config) Finding {
	switch {
	case cfg.ReadOnly:
		return ok("In read-only mode no permanent identifier is minted.")
	case cfg.HandlePrefix == config.Default().HandlePrefix:
		return Finding{
			Level: Warning,
			Text:  "Each release mints a permanent identifier under " + cfg.HandlePrefix + ", which is registered nowhere\nand will never resolve.",
			Mend:  "set handle-prefix to your own, such as hdl:20.500.12345/. Those already minted stay.",
		}
	}
	return ok("Permanent identifiers are minted under %s.", cfg.HandlePrefix)
}

func (s *site) namespace(ctx context.Context, db *state.DB) (Finding, error) {
	inUse, err := index.New(db).IdentifierNamespaces(ctx)
	if others := slices.DeleteFunc(inUse, func(n string) bool { return n == s.PIDNamespace }); len(others) > 0 {
		return Finding{
			Level: Warning,
			Text: fmt.Sprintf("pid-namespace is %s, so the SCAPE identifiers that were stored under %s are not found.",
				s.PIDNamespace, strings.Join(others[:min(len(others), mostNamed)], ", ")),
			Mend: "set pid-namespace to the one that they were stored under.",
		}, err
	}
	return ok("No SCAPE identifier was stored under another pid-namespace than %s.", s.PIDNamespace), err
}

func undoneClosings(ctx context.Context, db *state.DB) (Finding, error) {
	total, first, err := closings.New(db, slog.Default()).Undone(ctx, mostNamed)
	if total == 0 {
		return ok("Fedora has not been seen to lose a withdrawal or another closing."), err
	}
	text := fmt.Sprintf("Objects that are kept closed, since Fedora has an earlier state of them: %d.", total)
	for _, c := range first {
		text += "\n" + c.Object + " " + c.String() + "."
	}
	return Finding{Level: Warning, Text: text, Mend: "run hatband verify to find all, and decide on each on the page /admin."}, err
}
