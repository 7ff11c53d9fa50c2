package staging

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const sweepInterval = time.Minute

// Sweep deletes expired files and what a crash left behind, unless some process
// holds them. It touches no file whose name it could not have chosen itself.
func (a *Area) Sweep() error {
	a.sweeping.Lock()
	defer a.sweeping.Unlock()
	return a.sweep()
}

func (a *Area) sweepIfDue() {
	if !a.sweeping.TryLock() {
		return
	}
	defer a.sweeping.Unlock()
	if time.Since(a.lastSweep) >= min(a.ttl, sweepInterval) {
		logFailure(a.sweep())
	}
}

func (a *Area) sweep() error {
	a.lastSweep = time.Now()
	// Tokens that we count but whose files another process deleted go too.
	tokens := a.quota.tokens()
	entries, err := os.ReadDir(a.dir)
	for _, entry := range entries {
		suffix := filepath.Ext(entry.Name())
		token := strings.TrimSuffix(entry.Name(), suffix)
		if (suffix == dataSuffix || suffix == metaSuffix) && tokenPattern.MatchString(token) {
			tokens[token] = true
		}
	}
	for token := range tokens {
		err = errors.Join(err, a.collect(token))
	}
	if err != nil {
		return fmt.Errorf("staging: %w", err)
	}
	return nil
}

// collect deletes a file that nobody holds and nobody can claim, and counts what is left of it.
func (a *Area) collect(token string) error {
	data := a.path(token, dataSuffix)
	defer a.quota.recount(token, data)
	if _, err := a.describe(token); !errors.Is(err, ErrNotFound) {
		return err
	}
	unlock, err := lockExclusive(data)
	switch {
	case errors.Is(err, errHeld):
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return remove(a.path(token, metaSuffix))
	case err != nil:
		return err
	}
	defer unlock()
	// An upload may have ended since the first look.
	if _, err := a.describe(token); !errors.Is(err, ErrNotFound) {
		return err
	}
	return errors.Join(remove(a.path(token, metaSuffix)), remove(data))
}

var errHeld = errors.New("the file is in use")

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func logFailure(err error) {
	if err != nil {
		slog.Warn("cannot clean the staging area", "error", err)
	}
}
