// Package config reads the settings from flags, HATBAND_* variables and a YAML
// file, in that order of precedence. It is a part of the service, not a library.
package config

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"hatband/internal/observe/logs"
	"hatband/internal/state"
)

type setting struct {
	name, preset string
	kind
	usage string
}

func (s setting) variable() string {
	return "HATBAND_" + strings.ToUpper(strings.ReplaceAll(s.name, "-", "_"))
}

// Default returns the configuration in which nothing is set.
func Default() *Config {
	c := new(Config)
	for _, s := range c.settings() {
		if s.preset == "" {
			continue
		}
		if err := s.set([]string{s.preset}); err != nil {
			panic(fmt.Sprintf("the default of %s: %v", s.name, err))
		}
	}
	return c
}

// Set changes a setting. The values are written as for its flag.
func (c *Config) Set(name string, values ...string) error {
	for _, s := range c.forms() {
		if s.name == name {
			return from(name, s.set(values))
		}
	}
	return fmt.Errorf("there is no setting %q", name)
}

// Load returns the configuration that parsed flags, the environment and the
// file give. Its error names every setting that is wrong.
func Load(flags *pflag.FlagSet, getenv func(string) string) (*Config, error) {
	c := Default()
	settings, sources := c.settings(), []source{flagSource(flags), variableSource(getenv)}
	i := slices.IndexFunc(settings, func(s setting) bool { return s.name == fileSetting })
	if err := settings[i].load(sources); err != nil {
		return nil, err
	}
	if c.File != "" {
		file, err := c.readFile(c.File)
		if err != nil {
			return nil, err
		}
		sources = append(sources, file)
	}
	var errs []error
	for _, s := range settings {
		errs = append(errs, s.load(sources))
	}
	return c, errors.Join(errs...)
}

// A source returns the values that it has for a setting, or nil, and how it spells the setting.
type source func(setting) (spelling string, values []string)

func flagSource(flags *pflag.FlagSet) source {
	return func(s setting) (string, []string) { return "--" + s.name, flagValues(flags, s.name) }
}

func variableSource(getenv func(string) string) source {
	return func(s setting) (string, []string) {
		switch value := getenv(s.variable()); {
		case value == "":
			return "", nil
		case s.list:
			return s.variable(), strings.Split(value, ",")
		default:
			return s.variable(), []string{value}
		}
	}
}

// load takes the setting from the first source that has it in any form.
func (s setting) load(sources []source) error {
	for _, source := range sources {
		var given string
		for _, form := range s.forms() {
			spelling, values := source(form)
			if values == nil {
				continue
			}
			if given != "" {
				return fmt.Errorf("%s: give either this or %s", given, spelling)
			}
			if err := form.set(values); err != nil {
				return from(spelling, err)
			}
			given = spelling
		}
		if given != "" {
			break
		}
	}
	return nil
}

func from(source string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", source, err)
}

// Logger returns a logger with the configured level and format.
func (c *Config) Logger(w io.Writer) *slog.Logger {
	return logs.New(w, c.LogFormat == "json", c.LogLevel)
}

// Store says where the state store is.
func (c *Config) Store() state.Location {
	return state.Location{Dir: c.DataDir, URL: string(c.DatabaseURL)}
}
