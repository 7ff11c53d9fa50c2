package rights

import (
	"regexp"
	"slices"
	"strings"
)

// PREMIS leaves the words for acts and restrictions to each repository. So only
// those that are known to be harmless keep content open.
var (
	// internalAct is what a repository does to content without giving it out. To
	// use is not among them: many a depositor means a reader's use.
	internalAct = regexp.MustCompile(`(?i)^(replicat(e|ion)|migrat(e|ion)|modif(y|ication)|delet(e|ion)|` +
		`preserv(e|ation)|normali[sz](e|ation)|\S*actionsGranted/(rep|mig|mod|del))$`)
	permissions = []string{
		"allow", "allowed", "permit", "permitted", "yes", "none", "no restriction", "no restrictions",
		"unrestricted", "unrestricted access", "open", "open access", "public", "public access", "public domain",
	}

	// These two tell a plain refusal from one that needs explaining.
	dissemination = regexp.MustCompile(`(?i)^$|disseminat|^(all|any)$|actionsGranted/dis$`)
	refusal       = regexp.MustCompile(`(?i)disallow|not (allowed|permitted)|\bden(y|ied)\b|prohibit|forbid|embargo|^(no|false|closed|restricted)$`)
)

func internal(act string) bool {
	return internalAct.MatchString(act) && !dissemination.MatchString(act)
}

// allows goes by the whole wording, since "open access after 2040" holds "open access".
func allows(wording string, allowing []string) bool {
	wording = normal(wording)
	same := func(known string) bool { return strings.EqualFold(normal(known), wording) }
	return wording != "" && (slices.ContainsFunc(permissions, same) || slices.ContainsFunc(allowing, same))
}

func normal(wording string) string {
	return strings.TrimSuffix(strings.Join(strings.Fields(wording), " "), ".")
}
