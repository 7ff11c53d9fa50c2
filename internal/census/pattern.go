package census

import (
	"path"
	"strings"
)

var notWild = strings.NewReplacer(`\`, `\\`, `[`, `\[`)

// Fits reports whether a PID fits a pattern with the wildcards * and ?.
func Fits(pattern, pid string) bool {
	fits, _ := path.Match(notWild.Replace(pattern), pid) // With no class and no escape left, it is well-formed.
	return fits
}
