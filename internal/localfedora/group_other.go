//go:build !unix

package localfedora

import (
	"os"
	"syscall"
)

// These keep importers building where a local Fedora cannot run.

func ownGroup() *syscall.SysProcAttr { return nil }

func signalGroup(leader *os.Process, _ syscall.Signal) { _ = leader.Kill() }
