//go:build !linux || !(amd64 || arm64)

package child

import "os/exec"

// startOffline only starts the child: here its arguments alone keep it off the network.
func startOffline(cmd *exec.Cmd) error { return cmd.Start() }
