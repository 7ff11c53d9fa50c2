//go:build !linux

package child

// restrain does nothing: only Linux can set the limits of another process.
func restrain(int, Limits) {}
