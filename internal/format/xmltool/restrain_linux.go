package xmltool

import "golang.org/x/sys/unix"

// restrain bounds a child's memory, and its life should we die before it. A
// failure means that the child has ended or has lower limits already.
func restrain(pid int) {
	for resource, limit := range map[int]uint64{
		unix.RLIMIT_AS:   memoryLimit,
		unix.RLIMIT_CPU:  uint64(timeLimit.Seconds()) + 5,
		unix.RLIMIT_CORE: 0,
	} {
		_ = unix.Prlimit(pid, resource, &unix.Rlimit{Cur: limit, Max: limit}, nil)
	}
}
