//go:build !unix

package statetest

import (
	"errors"
	"os/exec"
)

func withoutRoot(*exec.Cmd) error { return nil }

func start() (string, error) {
	return "", errors.New("on this system, name a running one in HATBAND_TEST_DATABASE_URL")
}
