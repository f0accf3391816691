package algorithm

import (
	"runtime"
	"sync"

	"golang.org/x/sys/unix"
)

// cpus counts this process's runs that are tied to each CPU.
var cpus = struct {
	sync.Mutex
	runs map[int]int
}{runs: map[int]int{}}

// ShareCPU ties the calling goroutine and the instances' processes to one CPU,
// until that goroutine calls release. They only ever take turns, and waking
// another CPU at each call would take longer than the call. If the system
// refuses, the run is only slower.
func (in *Instances) ShareCPU() (release func()) {
	var processes []int
	for _, instance := range in.running {
		if child, ok := instance.(interface{ PID() int }); ok {
			processes = append(processes, child.PID())
		}
	}
	var allowed, one unix.CPUSet
	if len(processes) == 0 || unix.SchedGetaffinity(0, &allowed) != nil {
		return func() {}
	}
	// The search begins at a place of this process's own, to keep clear of other processes.
	const mostCPUs = 1024
	cpu := -1
	cpus.Lock()
	for i := range mostCPUs {
		if n := (i + unix.Getpid()%runtime.NumCPU()) % mostCPUs; allowed.IsSet(n) && (cpu < 0 || cpus.runs[n] < cpus.runs[cpu]) {
			cpu = n
		}
	}
	cpus.runs[cpu]++
	cpus.Unlock()
	one.Set(cpu)
	runtime.LockOSThread()
	for _, pid := range append(processes, 0) {
		_ = unix.SchedSetaffinity(pid, &one)
	}
	return func() {
		_ = unix.SchedSetaffinity(0, &allowed)
		runtime.UnlockOSThread()
		cpus.Lock()
		defer cpus.Unlock()
		cpus.runs[cpu]--
	}
}
