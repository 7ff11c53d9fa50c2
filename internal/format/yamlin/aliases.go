package yamlin

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	yamlv3 "go.yaml.in/yaml/v3"
)

// maxExpanded bounds a document with its aliases written out. The YAML reader
// bounds only their number, and each may stand for a long text.
const maxExpanded = 4 * MaxBytes

func checkAliases(text []byte) error {
	if !bytes.Contains(text, []byte("&")) || !bytes.Contains(text, []byte("*")) {
		return nil
	}
	// Only this version of the reader gives a tree in which aliases are not expanded.
	decoder, sizes := yamlv3.NewDecoder(bytes.NewReader(text)), make(map[*yamlv3.Node]int)
	for total := 0; ; {
		var document yamlv3.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return syntaxError(err)
		}
		if total += expandedSize(&document, sizes); total > maxExpanded {
			return fmt.Errorf("with its aliases written out, the document is larger than %d MiB", maxExpanded>>20)
		}
	}
}

// expandedSize stops counting just above the limit.
func expandedSize(n *yamlv3.Node, anchored map[*yamlv3.Node]int) int {
	const tooLarge = maxExpanded + 1
	if n.Alias != nil {
		return anchored[n.Alias]
	}
	if n.Anchor != "" {
		anchored[n] = tooLarge // for an alias inside its own anchor
	}
	size := 1 + len(n.Value)
	for _, child := range n.Content {
		size = min(size+expandedSize(child, anchored), tooLarge)
	}
	if n.Anchor != "" {
		anchored[n] = size
	}
	return size
}
