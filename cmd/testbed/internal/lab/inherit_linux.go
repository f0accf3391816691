package lab

import (
	"fmt"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/cmd/testbed/internal/control"
	"testbed/internal/fault"
)

// An inheritance is what a program would get from the process that ran it, but
// does not, since the lab's daemon starts it.
type inheritance struct {
	Nice   int
	Limits [unix.RLIMIT_RTTIME + 1]syscall.Rlimit
	CPUs   unix.CPUSet
}

func ownInheritance() (in inheritance) {
	// Go raises its limit on open files as it starts, and puts it back only before an exec.
	_ = syscall.Exec("", nil, nil)
	for resource := range in.Limits {
		_ = syscall.Getrlimit(resource, &in.Limits[resource])
	}
	raw, _ := unix.Getpriority(unix.PRIO_PROCESS, 0)
	in.Nice, _ = 20-raw, unix.SchedGetaffinity(0, &in.CPUs)
	return in
}

// apply sets up this thread, which is about to become the program. It warns of what
// only privilege could give, because the lab was started with less.
func (in *inheritance) apply() {
	if unix.Setpriority(unix.PRIO_PROCESS, 0, in.Nice) != nil {
		fmt.Fprintf(os.Stderr, "warning: the command cannot have your niceness of %d, since the lab was started with a higher one\n", in.Nice)
	}
	if err := unix.SchedSetaffinity(0, &in.CPUs); err != nil {
		fmt.Fprintf(os.Stderr, "warning: the command cannot have your choice of CPUs: %v\n", err)
	}
	for resource, want := range in.Limits {
		var have syscall.Rlimit
		_ = syscall.Getrlimit(resource, &have)
		if want.Cur > have.Max {
			fmt.Fprintf(os.Stderr, "warning: the command has a lower ulimit than yours (resource %d is %d), since the lab was started with it\n", resource, have.Max)
		}
		_ = syscall.Setrlimit(resource, &syscall.Rlimit{Cur: min(want.Cur, have.Max), Max: min(want.Max, have.Max)})
	}
}

// inheritedFiles returns the files that the caller left open beyond the
// standard three, as for <(...), and their descriptors.
func inheritedFiles() (files []*os.File, descriptors []int, err error) {
	entries, _ := os.ReadDir("/proc/self/fd")
	for _, entry := range entries {
		fd, _ := strconv.Atoi(entry.Name())
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); fd <= 2 || err != nil || flags&unix.FD_CLOEXEC != 0 {
			continue
		}
		if len(files) == control.MostFiles-3 {
			return nil, nil, fault.Inputf("more than %d files are open for the command to inherit; close some", len(files))
		}
		files, descriptors = append(files, os.NewFile(uintptr(fd), "inherited")), append(descriptors, fd)
	}
	return files, descriptors, nil
}
