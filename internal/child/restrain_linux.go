package child

import "golang.org/x/sys/unix"

// restrain bounds a child's memory, and its life should we die before it. A
// failure means that the child has ended or has lower limits already.
func restrain(pid int, limits Limits) {
	for resource, limit := range map[int]uint64{
		unix.RLIMIT_AS: limits.Memory,
		// It may have two threads at work.
		unix.RLIMIT_CPU:  2*uint64(limits.Time.Seconds()) + 5,
		unix.RLIMIT_CORE: 0,
		// A file may take the place of memory.
		unix.RLIMIT_FSIZE: limits.Memory,
	} {
		_ = unix.Prlimit(pid, resource, &unix.Rlimit{Cur: limit, Max: limit}, nil)
	}
}
