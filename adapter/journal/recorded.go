package journal

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
)

// Busy reports whether any process on this state store has begun a change to an
// object and not ended it. A sweep that is put off does not count.
func (j *Journal) Busy(ctx context.Context, id string) (bool, error) {
	rows, err := j.db.QueryContext(ctx, `SELECT job FROM journal`)
	if err != nil {
		return false, fmt.Errorf("read the journal: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		var (
			text []byte
			job  Job
		)
		if err = rows.Scan(&text); err == nil {
			err = json.Unmarshal(text, &job)
		}
		if err != nil {
			return false, fmt.Errorf("read the journal: %w", err)
		}
		if job.Due.IsZero() && (slices.Contains(job.Objects(), id) || job.Write != nil && slices.Contains(job.Write.New, id)) {
			return true, nil
		}
	}
	return false, rows.Err()
}
