package config

import (
	"fmt"
	"strings"

	"hatband/internal/format/yamlin"
)

// fileSuffix makes of a secret's name that of the setting which names its file.
const fileSuffix = "-file"

// forms returns every setting under each name that it can be given by.
func (c *Config) forms() []setting {
	var forms []setting
	for _, s := range c.settings() {
		forms = append(forms, s.forms()...)
	}
	return forms
}

func (s setting) forms() []setting {
	if !s.filed {
		return []setting{s}
	}
	var path string
	file := optionalFile(&path)
	setPath := file.set
	file.set = func(values []string) error {
		if err := setPath(values); err != nil || path == "" {
			return err
		}
		value, err := readSecret(path)
		if err != nil {
			return err
		}
		return s.set([]string{value})
	}
	return []setting{s, {s.name + fileSuffix, "", file, "`file` that holds " + s.name}}
}

// readSecret returns the one line of a file. Its errors do not quote the content.
func readSecret(path string) (string, error) {
	const most = 64 << 10
	content, err := readLimited(path)
	if err != nil {
		return "", err
	}
	if len(content) > most {
		return "", fmt.Errorf("%s is too large to be a secret", path)
	}
	if content, err = yamlin.ToUTF8(content); err != nil {
		return "", from(path, err)
	}
	switch value := strings.TrimRight(string(content), "\r\n"); {
	case value == "":
		return "", fmt.Errorf("%s is empty", path)
	case strings.ContainsAny(value, "\r\n"):
		return "", fmt.Errorf("%s has more than one line", path)
	default:
		return value, nil
	}
}
