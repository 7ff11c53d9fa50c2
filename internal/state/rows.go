package state

import (
	"context"
	"database/sql"
	"time"
)

// Querier is a [DB] or a transaction.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Each scans every row of a query into the same variables, and then calls visit.
func Each(ctx context.Context, q Querier, into []any, visit func() error, query string, args ...any) error {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return rows.Err()
}

// Column returns the values of a query that has one column.
func Column[T any](ctx context.Context, q Querier, query string, args ...any) (all []T, err error) {
	var one T
	err = Each(ctx, q, []any{&one}, func() error { all = append(all, one); return nil }, query, args...)
	return all, err
}

// Nanoseconds is how an instant is stored. The zero time is 0.
func Nanoseconds(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixNano()
}

// Instant is the inverse of [Nanoseconds].
func Instant(nanoseconds int64) time.Time {
	if nanoseconds == 0 {
		return time.Time{}
	}
	return time.Unix(0, nanoseconds).UTC()
}
