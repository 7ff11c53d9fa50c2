package harvest

import (
	"cmp"
	"context"
)

// Format is a namespace, and the address of its XML Schema if any record gives one.
type Format struct{ Namespace, Schema string }

// maxFormats bounds the list, to which each depositor can add.
const maxFormats = 200

// Formats returns those that any record has or had.
func (t Tables) Formats(ctx context.Context) ([]Format, error) {
	s := t.session(ctx, t.db)
	// Each step skips to the next namespace, however many records share one.
	return s.formats([]Format{{DublinCore, schemas[DublinCore]}, {MODS, schemas[MODS]}}, `WITH RECURSIVE formats (name) AS (
		SELECT min(namespace) FROM harvest_metadata
		UNION ALL SELECT (SELECT min(namespace) FROM harvest_metadata WHERE namespace > name) FROM formats WHERE name IS NOT NULL)
		SELECT name, (SELECT location FROM harvest_metadata WHERE namespace = name ORDER BY record LIMIT 1)
		FROM formats WHERE name NOT IN ($1, $2) LIMIT $3`, DublinCore, MODS, maxFormats)
}

// FormatsOf returns those of one record. A deleted one has none.
func (t Tables) FormatsOf(ctx context.Context, id string) ([]Format, error) {
	s := t.session(ctx, t.db)
	if err := s.known(id); err != nil {
		return nil, err
	}
	return s.formats(nil, `SELECT namespace, location FROM harvest_metadata WHERE record = $1 AND xml IS NOT NULL ORDER BY namespace`, id)
}

func (s *session) formats(formats []Format, query string, args ...any) ([]Format, error) {
	var f Format
	s.each(query, args, []any{&f.Namespace, &f.Schema}, func() {
		formats = append(formats, Format{f.Namespace, cmp.Or(schemas[f.Namespace], f.Schema)})
	})
	return formats, failed("read", s.err)
}
