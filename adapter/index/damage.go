package index

import (
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"log/slog"
)

var errDamaged = errors.New(`it is damaged; "hatband index rebuild" mends it`)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// sealed appends a checksum. One wrong bit could otherwise show a view to the wrong caller.
func sealed(content []byte) []byte {
	return binary.BigEndian.AppendUint32(content, crc32.Checksum(content, castagnoli))
}

func unsealed(stored []byte) ([]byte, error) {
	end := len(stored) - crc32.Size
	if end < 0 || crc32.Checksum(stored[:end], castagnoli) != binary.BigEndian.Uint32(stored[end:]) {
		return nil, errDamaged
	}
	return stored[:end], nil
}

// Mend reads all postings. If any are damaged, it makes all anew from the views,
// and searches wait for that. Putting an object again would not replace them.
func (ix *Index) Mend(ctx context.Context) error {
	err := ix.view(ctx, (*snapshot).checkPostings)
	if !errors.Is(err, errDamaged) {
		return failed("read", err)
	}
	slog.WarnContext(ctx, "the postings of the search index are damaged, and are made anew")
	if err := ix.write(ctx, (*writer).dropPostings); err != nil {
		return err
	}
	return ix.workOffBacklog(ctx)
}

func (w *writer) dropPostings() {
	w.sequence++
	for _, table := range []string{"search_block", "search_cover", "search_segment", "search_backlog"} {
		w.exec(`DELETE FROM ` + table)
	}
	for _, sh := range shelves {
		w.exec(`INSERT INTO search_backlog VALUES ($1, 0)`, sh.number)
	}
}

func (s *snapshot) checkPostings() error {
	for _, sh := range shelves {
		list, err := s.session.segments(sh) // not those in the cache
		if err == nil {
			err = s.cover(list)
		}
		if err != nil {
			return err
		}
	}
	var postings, positions sql.RawBytes
	var blocks decoder
	return s.each(`SELECT postings, positions FROM search_block`, nil, []any{&postings, &positions}, func() error {
		_, err := blocks.decode(block{postings: postings, positions: positions}, allKeys)
		return err
	})
}
