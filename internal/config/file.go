package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"hatband/internal/format/yamlin"
)

func (c *Config) readFile(path string) (source, error) {
	doc, err := readLimited(path)
	if err != nil {
		return nil, from(fileSetting, err)
	}
	keys, err := c.parseFile(path, doc)
	if err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	return func(s setting) (string, []string) {
		if keys[s.name] == nil {
			return "", nil
		}
		return path + ": " + s.name, s.fileValues(keys[s.name], dir)
	}, nil
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, yamlin.MaxBytes+1))
}

func (c *Config) parseFile(path string, doc []byte) (keys map[string]any, err error) {
	if doc, err = yamlin.ToJSON(doc); err != nil {
		return nil, from(path, err)
	}
	schema, err := c.schema()
	if err != nil {
		return nil, err
	}
	faults, err := yamlin.NewSchema(schema).Faults(doc)
	for _, fault := range faults {
		err = errors.Join(err, fmt.Errorf("%s: %s", path, fault))
	}
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(doc))
	decoder.UseNumber()
	err = decoder.Decode(&keys)
	return keys, err
}

func (c *Config) schema() ([]byte, error) {
	type object = map[string]any
	properties := object{}
	for _, s := range c.forms() {
		if s.name != fileSetting {
			properties[s.name] = object{"type": s.types, "items": object{"type": "string"}}
		}
	}
	return json.Marshal(object{"type": "object", "properties": properties, "additionalProperties": false})
}

// fileValues spells a key's value as flags would.
func (s setting) fileValues(key any, dir string) []string {
	entries, ok := key.([]any)
	if !ok {
		entries = []any{key}
	}
	values := make([]string, len(entries))
	for i, entry := range entries {
		values[i] = fmt.Sprint(entry)
		if s.isPath != nil && s.isPath(values[i]) {
			values[i] = filepath.Join(dir, values[i])
		}
	}
	return values
}
