package wire

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// Linux tends to run a thread on the CPU of the one that woke it, and a pump
// wakes the hosts' threads all the time. The two then take turns of up to a
// whole tick, while another CPU idles.

// share returns the part-th of so many shares of the calling thread's CPUs.
func share(part, parts int) (cpus unix.CPUSet, ok bool) {
	var allowed unix.CPUSet
	if unix.SchedGetaffinity(0, &allowed) != nil || parts < 2 || allowed.Count() < parts {
		return cpus, false
	}
	for cpu, seen := 0, 0; seen < allowed.Count(); cpu++ {
		if allowed.IsSet(cpu) {
			if seen*parts/allowed.Count() == part {
				cpus.Set(cpu)
			}
			seen++
		}
	}
	return cpus, true
}

// keepApart ties the calling goroutine to the part-th of so many shares of the
// CPUs, until it calls release. It is for pumps that are all busy. The thread
// must outlive it, since a program that the thread once started would die with it.
func keepApart(part, parts int) (release func()) {
	var before unix.CPUSet
	cpus, ok := share(part, parts)
	if !ok || unix.SchedGetaffinity(0, &before) != nil {
		return func() {}
	}
	runtime.LockOSThread()
	_ = unix.SchedSetaffinity(0, &cpus)
	return func() {
		_ = unix.SchedSetaffinity(0, &before)
		runtime.UnlockOSThread()
	}
}

// seclude gives the pump half of the CPUs, and confines the rest of the process
// to the other half. Call it before Run, for one pump of a process at most.
func (p *Pump) seclude() {
	own, _ := share(1, 2)
	others, ok := share(0, 2)
	if !ok {
		return
	}
	for _, id := range threads() {
		_ = unix.SchedSetaffinity(id, &others)
	}
	p.threadPin = &threadPin{own: own, others: others}
}

// A threadPin follows a pump from thread to thread. Tied to one, the pump would wait
// for the others each time that Go interrupts it, which is every 10 ms.
type threadPin struct {
	own, others unix.CPUSet
	thread      int
}

func (s *threadPin) claim() {
	if thread := unix.Gettid(); thread != s.thread {
		if s.thread != 0 {
			_ = unix.SchedSetaffinity(s.thread, &s.others)
		}
		_ = unix.SchedSetaffinity(0, &s.own)
		s.thread = thread
	}
}
