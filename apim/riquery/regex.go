package riquery

import (
	"regexp"
	"regexp/syntax"
	"strings"

	"hatband/rdf"
)

// A regex is the pattern and the flags of a call of that function. One that Go reads is
// run here. The index runs any other, such as one that looks ahead, on one text at a time.
type regex struct{ pattern, flags string }

// regexOf reports whether the arguments after the text are plain strings.
func regexOf(arguments []rdf.Term) (regex, bool) {
	pattern, flags := arguments[0], rdf.Literal("")
	if len(arguments) > 1 {
		flags = arguments[1]
	}
	return regex{pattern.Value, flags.Value}, simple(pattern) && simple(flags)
}

// maxRegex bounds what Go parses, since three bytes can stand for a class of thousands.
const maxRegex = 4 << 10

// parsed returns nil for a regex that is left to the index.
func (r regex) parsed() *syntax.Regexp {
	if len(r.pattern) > maxRegex || strings.Trim(r.flags, "ims") != "" {
		return nil
	}
	tree, _ := syntax.Parse(r.source(), syntax.Perl)
	return tree
}

func (r regex) source() string {
	if r.flags == "" {
		return r.pattern
	}
	return "(?" + r.flags + ")" + r.pattern
}

var unrepeated = regexp.MustCompile(`^(?:[\pL\pN :/_#@,.'~%=^$()|-]|\\\.)*$`)

// harmless reports whether the index reads a regex as Go does, and runs it on any text without failing.
func (r regex) harmless() bool {
	return (r.flags == "" || r.flags == "i") && unrepeated.MatchString(r.pattern) && r.parsed() != nil
}

// word returns a harmless regex that each match of r also matches: the longest word in it, if it has one.
func (r regex) word() (word regex, found bool) {
	tree := r.parsed()
	if tree == nil || tree.Op != syntax.OpConcat {
		return word, false
	}
	for _, sub := range tree.Sub {
		next := regex{pattern: regexp.QuoteMeta(string(sub.Rune))}
		if sub.Flags&syntax.FoldCase != 0 {
			next.flags = "i"
		}
		if sub.Op == syntax.OpLiteral && len(next.pattern) > len(word.pattern) && next.harmless() {
			word, found = next, true
		}
	}
	return word, found
}

var quoting = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`)

func quoted(text string) string { return `"` + quoting.Replace(text) + `"` }

// call spells the function for the index.
func (r regex) call(text string) string {
	return "regex(" + text + ", " + quoted(r.pattern) + ", " + quoted(r.flags) + ")"
}

// trial asks the index whether a text matches. It joins no triple but one that each Fedora has.
func (r regex) trial(text string) Part {
	const always = "<info:fedora/fedora-system:FedoraObject-3.0> <fedora-model:state> $v0"
	return Part{Language: sparql.name, Text: "ASK { " + always + " FILTER " + r.call(quoted(text)) + " }"}
}

// A program is a compiled regex. Its size is about the number of its instructions.
type program struct {
	*regexp.Regexp
	size int
}

func sizeOf(tree *syntax.Regexp) int {
	size := 1 + len(tree.Rune)
	if tree.Op == syntax.OpCharClass {
		size = 1 + len(tree.Rune)/16
	}
	for _, sub := range tree.Sub {
		size += sizeOf(sub)
	}
	return size * max(1, tree.Min, tree.Max)
}

const instructionBytes = 64

func (e *evaluation) matches(r regex, text string) bool {
	p, known := e.programs[r]
	if !known {
		if tree := r.parsed(); tree != nil && e.spend(instructionBytes*sizeOf(tree)) {
			p.Regexp, _ = regexp.Compile(r.source()) // It has been parsed.
			p.size = sizeOf(tree)
		}
		e.programs[r] = p
	}
	if p.Regexp != nil {
		return e.spend(p.size*len(text)/32) && p.MatchString(text)
	}
	part := r.trial(text)
	matched, known := e.trials[part.Text]
	if !known {
		// Which rows get this far can depend on hidden ones, so a failure must not show.
		part.MayFail = true
		matched = len(e.ask(part, slots{})) > 0
		e.trials[part.Text] = matched
	}
	return matched
}
