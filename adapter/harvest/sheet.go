package harvest

import (
	"context"
	"time"
)

// For crawlers, the public records lie on sheets by their numbers in the index. So a
// record stays on its sheet, and each sheet is as quick to read as the first.

// sheetSize is how many numbers a sheet covers.
const sheetSize = 10_000

// Sheets returns the numbers, from 0, of those that have any record.
func (t Tables) Sheets(ctx context.Context) (sheets []int, _ error) {
	s := t.session(ctx, t.db)
	for first := 0; s.scan(`SELECT object FROM harvest_record WHERE object >= $1 AND role <> 'context' ORDER BY object LIMIT 1`, []any{first}, &first); {
		sheets = append(sheets, first/sheetSize)
		first += sheetSize - first%sheetSize
	}
	return sheets, failed("read", s.err)
}

// Sheet returns the ids and stamps of the records on one.
func (t Tables) Sheet(ctx context.Context, sheet int) (records []Record, _ error) {
	s := t.session(ctx, t.db)
	if err := s.checkSettled(); err != nil {
		return nil, err
	}
	var id string
	var stamp int64
	s.each(`SELECT id, stamp FROM harvest_record r WHERE object >= $1 AND object < $2 AND role <> 'context' AND NOT `+s.due()+` ORDER BY object`,
		[]any{sheet * sheetSize, (sheet + 1) * sheetSize}, []any{&id, &stamp},
		func() { records = append(records, Record{ID: id, Stamp: time.UnixMicro(stamp).UTC()}) })
	return records, failed("read", s.err)
}
