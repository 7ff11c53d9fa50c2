package report

import (
	"errors"
	"fmt"
)

// ErrWarnings ends a command that has done its work and found only warnings.
var ErrWarnings = errors.New("there are warnings")

// Failed returns the error that ends a command with n failures, or nil if there are none.
func Failed[N int | int64](format string, n N) error {
	if n == 0 {
		return nil
	}
	return fmt.Errorf(format, n)
}

// ExitStatus returns the status for a command's error.
func ExitStatus(err error) int {
	if errors.Is(err, ErrWarnings) {
		return 2
	}
	return 1
}
