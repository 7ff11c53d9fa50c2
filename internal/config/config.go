// Package config reads the settings from flags, HATBAND_* variables and a YAML
// file, in that order of precedence. It is a part of the service, not a library.
package config

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/spf13/pflag"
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
	for _, s := range c.settings() {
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
	if err := c.override(flags, getenv); err != nil || c.File == "" {
		return c, err
	}
	// Only now is the file known. It yields to both, so they are applied again.
	if err := c.readFile(c.File); err != nil {
		return nil, err
	}
	return c, c.override(flags, getenv)
}

func (c *Config) override(flags *pflag.FlagSet, getenv func(string) string) error {
	var errs []error
	for _, s := range c.settings() {
		if values := flagValues(flags, s.name); values != nil {
			errs = append(errs, from("--"+s.name, s.set(values)))
		} else if value := getenv(s.variable()); value != "" {
			values := []string{value}
			if s.list {
				values = strings.Split(value, ",")
			}
			errs = append(errs, from(s.variable(), s.set(values)))
		}
	}
	return errors.Join(errs...)
}

func from(source string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", source, err)
}

// Logger returns a logger with the configured level and format.
func (c *Config) Logger(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: c.LogLevel}
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}
