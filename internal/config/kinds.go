package config

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"hatband/internal/state"
)

// A kind says how the values of a setting are written, and where they go.
type kind struct {
	// types are the JSON types that the file may use.
	types []string
	// set takes exactly one value, unless the kind is a list.
	set func(values []string) error
	// isPath reports whether a value in the file is relative to the file.
	isPath func(value string) bool

	// filed says that the value can also be read from a file.
	filed bool

	list, secret, boolean bool
}

// A check refuses a value. It does not quote it, since a URL may hold a password.
type check func(value string) error

func single[T any](field *T, parse func(string) (T, error), types ...string) kind {
	return kind{types: types, set: func(values []string) (err error) {
		if len(values) != 1 {
			return errors.New("takes one value")
		}
		*field, err = parse(values[0])
		return err
	}}
}

func text(field *string, checks ...check) kind {
	return single(field, func(s string) (string, error) {
		s = strings.TrimSpace(s)
		for _, check := range checks {
			if err := check(s); err != nil {
				return "", err
			}
		}
		return s, nil
	}, "string")
}

func folder(field *string) kind {
	k := text(field, matching(`.`, "must name a folder"))
	k.isPath = func(s string) bool { return s != "" && !filepath.IsAbs(s) }
	return k
}

func optionalFile(field *string) kind {
	k := text(field)
	k.isPath = folder(field).isPath
	return k
}

func list(field *[]string, checks ...check) kind {
	return kind{types: []string{"array", "string"}, list: true, set: func(values []string) error {
		*field = nil
		for _, value := range values {
			if strings.TrimSpace(value) == "" {
				continue
			}
			if err := text(&value, checks...).set([]string{value}); err != nil {
				return err
			}
			*field = append(*field, value)
		}
		return nil
	}}
}

// parsedList is a list whose values have a type of their own.
func parsedList[T any](field *[]T, parse func(string) (T, error)) kind {
	var texts []string
	k := list(&texts)
	setTexts := k.set
	k.set = func(values []string) error {
		*field = nil
		if err := setTexts(values); err != nil {
			return err
		}
		for _, s := range texts {
			value, err := parse(s)
			if err != nil {
				return err
			}
			*field = append(*field, value)
		}
		return nil
	}
	return k
}

func places(field *[]string) kind {
	k := list(field)
	k.isPath = func(s string) bool { return strings.HasPrefix(s, "./") || strings.HasPrefix(s, "../") }
	return k
}

// Secret is a string that formatting and logging do not reveal.
type Secret string

func (Secret) String() string { return "(secret)" }

// GoString hides the secret from %#v.
func (s Secret) GoString() string { return s.String() }

// MarshalText hides the secret from encoders.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

func secret(field *Secret) kind {
	k := single(field, func(s string) (Secret, error) { return Secret(s), nil }, "string")
	k.secret, k.filed = true, true
	return k
}

// databaseURL is a secret that has a flag, since the URL need not hold the password.
func databaseURL(field *Secret) kind {
	k := single(field, func(s string) (Secret, error) {
		if s = strings.TrimSpace(s); s == "" {
			return "", nil
		}
		return Secret(s), state.CheckURL(s)
	}, "string")
	k.filed = true
	return k
}

func boolean(field *bool) kind {
	k := single(field, func(s string) (bool, error) {
		switch strings.ToLower(strings.TrimSpace(s)) {
		case "true", "yes", "on", "1":
			return true, nil
		case "false", "no", "off", "0":
			return false, nil
		}
		return false, fmt.Errorf("%q is neither true nor false", s)
	}, "boolean")
	k.boolean = true
	return k
}

func size(field *int64, least uint64) kind {
	return single(field, func(s string) (int64, error) {
		n, err := humanize.ParseBytes(strings.TrimSpace(s))
		switch {
		// The parser drops commas, so it would read 1,5GB as 15GB.
		case err != nil || strings.Contains(s, ",") || n > math.MaxInt64>>10:
			return 0, fmt.Errorf("%q is not a size such as 32MiB", s)
		case n < least:
			return 0, fmt.Errorf("must be at least %s", humanize.IBytes(least))
		}
		return int64(n), nil
	}, "string", "integer")
}

func count(field *int) kind {
	return single(field, func(s string) (int, error) {
		n, err := strconv.Atoi(strings.TrimSpace(s))
		if err != nil || n < 1 {
			return 0, fmt.Errorf("%q is not a positive whole number", s)
		}
		return n, nil
	}, "integer", "string")
}

func duration(field *time.Duration) kind {
	return single(field, func(s string) (time.Duration, error) {
		d, err := time.ParseDuration(strings.ReplaceAll(s, " ", ""))
		if err != nil || d <= 0 {
			return 0, fmt.Errorf("%q is not a positive time such as 10s, 5m or 2h", s)
		}
		return d, nil
	}, "string", "integer")
}

func level(field *slog.Level) kind {
	return single(field, func(s string) (l slog.Level, err error) {
		if l.UnmarshalText([]byte(strings.TrimSpace(s))) != nil {
			err = fmt.Errorf("%q is not debug, info, warn or error", s)
		}
		return l, err
	}, "string")
}

func matching(pattern, complaint string) check {
	re := regexp.MustCompile(pattern)
	return func(s string) error {
		if !re.MatchString(s) {
			return errors.New(complaint)
		}
		return nil
	}
}

var (
	// A PID has at most 64 characters, and the number needs some of them.
	pidNamespace = matching(`^[A-Za-z0-9.-]{1,40}$`, "must be 1 to 40 letters, digits, dots and hyphens")
	absoluteURI  = matching(`^[A-Za-z][A-Za-z0-9+.-]*:\S+$`, "must be an absolute URI")
	headerName   = matching(`^[A-Za-z0-9_-]*$`, "must be the name of a header, such as X-Remote-User")
)

// These are for OAI-PMH, which allows few characters in its names.
var (
	identifierForm = matching(`^[A-Za-z][A-Za-z0-9+.-]*:([\w.~:/-]|\{host\})*\{id_?\}[\w.~:/-]*$`,
		"must be a URI with one {id} or {id_}, such as oai:example.org:{id}")
	setForm = matching(`^[\w.~-]*\{id_\}[\w.~-]*$`,
		"must have one {id_}, and else only letters, digits and . _ - ~, such as col_{id_}")
	namedFormat = matching(`^[\w.~-]+=[A-Za-z][A-Za-z0-9+.-]*:[^\s"<>]+$`,
		"must be a prefix and a namespace, such as marcxml=http://www.loc.gov/MARC21/slim")
)

func ownPrefix(s string) error {
	if prefix, _, _ := strings.Cut(s, "="); prefix == "oai_dc" || prefix == "mods" {
		return fmt.Errorf("cannot give %s another meaning", prefix)
	}
	return nil
}

func oneOf(choices ...string) check {
	return func(s string) error {
		if !slices.Contains(choices, s) {
			return fmt.Errorf("must be %s", strings.Join(choices, " or "))
		}
		return nil
	}
}

func webAddress(s string) error {
	u, err := url.Parse(s)
	switch {
	case s == "":
		return nil
	case err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "":
		return errors.New("must be a URL that starts with http:// or https://")
	case u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return errors.New("must not hold credentials, a query or a fragment")
	}
	return nil
}

func hostPort(s string) error {
	_, port, err := net.SplitHostPort(s)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return errors.New("must be an address and a port, such as 127.0.0.1:8090 or :8090")
	}
	return nil
}
