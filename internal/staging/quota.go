package staging

import (
	"fmt"
	"os"
	"sync"
)

// quota counts the bytes in an area. Without a limit it counts nothing.
type quota struct {
	limit, fileLimit int64

	mu    sync.Mutex
	sizes map[string]int64 // by token
	total int64
}

// reserve lets a file grow to size, if need be at the cost of expired files.
func (a *Area) reserve(token string, size int64) error {
	switch q := &a.quota; {
	case q.fileLimit > 0 && size > q.fileLimit:
		return fmt.Errorf("%w: max-upload-size is %d bytes", ErrTooLarge, q.fileLimit)
	case q.limit > 0 && size > q.limit:
		return fmt.Errorf("%w: staging-quota is %d bytes", ErrTooLarge, q.limit)
	case q.grow(token, size):
		return nil
	}
	logFailure(a.Sweep())
	if a.quota.grow(token, size) {
		return nil
	}
	return fmt.Errorf("%w: staging-quota is %d bytes", ErrFull, a.quota.limit)
}

func (q *quota) grow(token string, size int64) bool {
	if q.limit == 0 {
		return true
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if more := size - q.sizes[token]; more > 0 {
		if more > q.limit-q.total {
			return false
		}
		q.sizes[token] = size
		q.total += more
	}
	return true
}

// recount brings a file's share up to date with the disk.
func (q *quota) recount(token, path string) {
	if q.limit == 0 {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	counted := q.sizes[token]
	q.total -= counted
	delete(q.sizes, token)
	if info, err := os.Stat(path); err == nil {
		// A writer reserves ahead of what it has written.
		q.sizes[token] = max(counted, info.Size())
		q.total += q.sizes[token]
	}
}

func (q *quota) tokens() map[string]bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	tokens := make(map[string]bool, len(q.sizes))
	for token := range q.sizes {
		tokens[token] = true
	}
	return tokens
}
