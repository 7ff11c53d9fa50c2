//go:build !linux

package xmltool

// restrain does nothing: only Linux can set the limits of another process.
func restrain(int) {}
