//go:build amd64 || arm64

package child

import (
	"os/exec"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// startOffline starts a child that can open no socket. Unlike a network namespace, a
// seccomp filter needs no privilege, and so works in a container and under systemd.
func startOffline(cmd *exec.Cmd) error {
	started := make(chan error)
	go func() {
		// The child inherits this thread's filter. As it stays locked, it runs nothing else.
		runtime.LockOSThread()
		denySockets()
		started <- cmd.Start()
	}()
	return <-started
}

// denySockets does nothing on a kernel without seccomp.
func denySockets() {
	const (
		load, answer     = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_RET | unix.BPF_K
		equal, atLeast   = unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, unix.BPF_JMP | unix.BPF_JGE | unix.BPF_K
		callAt, archAt   = 0, 4
		firstCallOfOther = 1 << 30 // of the x32 ABI
	)
	arch := uint32(unix.AUDIT_ARCH_X86_64)
	if runtime.GOARCH == "arm64" {
		arch = unix.AUDIT_ARCH_AARCH64
	}
	// Each jump leads to the last line.
	filter := []unix.SockFilter{
		{Code: load, K: archAt},
		{Code: equal, K: arch, Jf: 5},
		{Code: load, K: callAt},
		{Code: atLeast, K: firstCallOfOther, Jt: 3},
		{Code: equal, K: unix.SYS_SOCKET, Jt: 2},
		{Code: equal, K: unix.SYS_IO_URING_SETUP, Jt: 1},
		{Code: answer, K: unix.SECCOMP_RET_ALLOW},
		{Code: answer, K: unix.SECCOMP_RET_ERRNO | uint32(unix.EACCES)},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	if unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == nil {
		_, _, _ = unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program)))
	}
}
