package config

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// AddFlags offers --config and the named settings as flags, or with no names
// all of them. A secret has no flag, since other users can read a command line.
func AddFlags(flags *pflag.FlagSet, names ...string) {
	for _, s := range new(Config).forms() {
		// A secret's file is offered with the secret, and a password's with its user.
		owner := strings.TrimSuffix(strings.Replace(s.name, "-password-", "-user-", 1), fileSuffix)
		wanted := len(names) == 0 || s.name == fileSetting || slices.Contains(names, s.name) || slices.Contains(names, owner)
		if s.secret || !wanted {
			continue
		}
		flag := flags.VarPF(&flagValue{setting: s}, s.name, "", s.usage)
		if s.list {
			flag.Usage += " (repeatable)"
		}
		if s.boolean {
			flag.NoOptDefVal = "true"
		}
	}
}

// flagValue only collects, so that Load checks all sources alike.
type flagValue struct {
	setting setting
	values  []string
}

func (f *flagValue) Set(value string) error {
	if !f.setting.list {
		f.values = nil
	}
	f.values = append(f.values, value)
	return nil
}

func (f *flagValue) String() string {
	if f.values == nil {
		return f.setting.preset
	}
	return strings.Join(f.values, ",")
}

func (f *flagValue) Type() string {
	if f.setting.boolean {
		return "bool"
	}
	return "value"
}

func flagValues(flags *pflag.FlagSet, name string) []string {
	if flag := flags.Lookup(name); flag != nil {
		if f, ok := flag.Value.(*flagValue); ok {
			return f.values
		}
	}
	return nil
}
