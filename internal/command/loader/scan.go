package loader

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"hatband/internal/format/xmlin"
)

// A candidate is a SIP, or something that might be one but cannot be read.
type candidate struct {
	path, id string
	size     int64 // with the files to upload
	hasFiles bool
	err      error
}

// scan finds the SIPs. A document that another names as a file is only content,
// unless it brings files of its own, as the METS of an E-ARK representation does.
func (f folder) scan(ctx context.Context, upload bool) ([]candidate, error) {
	found := f.walk(ctx, ".")
	named := make(map[string]bool, len(found))
	for _, c := range found {
		named[c.path] = false
	}
	for i := range found {
		c := &found[i]
		if c.err != nil || ctx.Err() != nil {
			continue
		}
		var s *sip
		if s, c.err = f.parse(c.path); c.err != nil {
			continue
		}
		c.id, c.size, c.hasFiles = s.objID(), int64(len(s.source)), len(s.files) > 0
		for _, file := range s.files {
			if upload {
				c.size += file.size
			}
			if _, ok := named[file.path]; ok {
				named[file.path] = true
			}
		}
	}
	found = slices.DeleteFunc(found, func(c candidate) bool { return named[c.path] && !c.hasFiles })
	refuseRepeatedIDs(found)
	return found, context.Cause(ctx)
}

// refuseRepeatedIDs lets only the first of them go. A copy of its document beside
// other files would otherwise count as present.
func refuseRepeatedIDs(found []candidate) {
	first := map[string]string{}
	for i, c := range found {
		if path, ok := first[c.id]; ok {
			found[i].err = fmt.Errorf("%s has the same OBJID", path)
		} else if c.id != "" {
			first[c.id] = c.path
		}
	}
}

// walk does not use fs.WalkDir, which refuses names that are not UTF-8.
func (f folder) walk(ctx context.Context, dir string) (found []candidate) {
	entries, err := f.entries(dir)
	if err != nil {
		return []candidate{{path: dir, err: cause(err)}}
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		switch ext := strings.ToLower(filepath.Ext(path)); {
		case ctx.Err() != nil, strings.HasPrefix(entry.Name(), "."):
		case entry.IsDir():
			found = append(found, f.walk(ctx, path)...)
		case ext == ".xml" || ext == ".mets" || ext == "":
			if mets, err := f.isMETS(path); mets || err != nil && ext != "" {
				found = append(found, candidate{path: path, err: err})
			}
		}
	}
	return found
}

// isMETS ignores the namespace, so that a wrong one is refused and not passed over.
func (f folder) isMETS(path string) (bool, error) {
	file, err := f.open(path)
	if err != nil {
		return false, cause(err)
	}
	defer file.Close()
	root, err := xmlin.NewDecoder(file, xmlin.Options{}).Root()
	return root.Is(xmlin.Any, "mets"), err
}
