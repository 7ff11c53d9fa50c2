// Package yamlin reads the YAML and JSON documents that people write, and
// checks them against a JSON Schema. It is a part of the service, not a library.
package yamlin

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	yamlv2 "go.yaml.in/yaml/v2"
	"sigs.k8s.io/yaml"
)

// MaxBytes is the size of the largest document that is read.
const MaxBytes = 1 << 20

// ToJSON turns a YAML or JSON document in UTF-8, UTF-16, UTF-32 or
// Windows-1252 into JSON. An empty document gives an empty object.
func ToJSON(doc []byte) ([]byte, error) {
	if len(doc) > MaxBytes {
		return nil, fmt.Errorf("the document is larger than %d MiB", MaxBytes>>20)
	}
	text, err := ToUTF8(doc)
	if err == nil && !json.Valid(text) {
		err = checkAliases(text)
	}
	if err != nil {
		return nil, err
	}
	converted, err := yaml.YAMLToJSONStrict(text)
	// YAML lacks a few of JSON's escapes, but only its reader notices a repeated key.
	if _, repeated := errors.AsType[*yamlv2.TypeError](err); !repeated && json.Valid(text) {
		converted, err = bytes.TrimSpace(text), nil
	} else if err == nil {
		err = checkSingle(text)
	}
	if err != nil {
		return nil, syntaxError(err)
	}
	if string(converted) == "null" {
		return []byte("{}"), nil
	}
	return converted, nil
}

// checkSingle refuses further documents, which the conversion would drop.
func checkSingle(text []byte) error {
	decoder := yamlv2.NewDecoder(bytes.NewReader(text))
	for first := true; ; first = false {
		var value any
		switch err := decoder.Decode(&value); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case !first && value != nil:
			return errors.New(`a second document follows "---"`)
		}
	}
}

func syntaxError(err error) error {
	detail := strings.TrimPrefix(err.Error(), "yaml: ")
	if repeated, ok := errors.AsType[*yamlv2.TypeError](err); ok {
		detail = strings.Join(repeated.Errors, "; ")
	}
	// These messages would quote a value, and the value may be a password.
	if strings.HasPrefix(detail, "unknown anchor") || strings.HasPrefix(detail, "cannot decode") {
		detail = `a value that starts with "*" or "!" needs quotes`
	}
	return fmt.Errorf("not valid YAML or JSON: %s", detail)
}
