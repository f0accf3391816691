package routers

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"testbed/measure"
)

// load finds the spans of the measured time in which the kernel took a whole core
// for this process, the process took all of its cores, or those were hardly idle.
// Forwarding is charged to the sender whose packets they are, until there is so
// much that the kernel hands it to its own threads.
type load struct {
	from, since   measure.Time
	first, before cpuTime // at from and at since; zero until the first reading
	saturated     time.Duration
}

// cpuTime is time so far: this process's on a CPU, and the idle time of the CPUs
// that it may use.
type cpuTime struct {
	kernel, total, idle time.Duration
	cores               int // whose idle time is known
}

// tick is the grain of idle time: USER_HZ.
const tick = 10 * time.Millisecond

// read judges a tenth of a second at a time.
func (l *load) read(now measure.Time, reading func() cpuTime) {
	switch {
	case now < l.from:
	case l.before == cpuTime{}:
		l.since, l.first = now, reading()
		l.before = l.first
	case now.Sub(l.since) >= 10*tick:
		l.end(now, reading())
	}
}

// end judges the span since the last.
func (l *load) end(now measure.Time, s cpuTime) {
	span, busy := now.Sub(l.since), s.kernel-l.before.kernel
	if cores := time.Duration(s.cores); cores > 0 {
		busy = max(busy, (s.total-l.before.total)/cores)
		if span >= 5*tick {
			busy = max(busy, span-(s.idle-l.before.idle)/cores)
		}
	}
	if l.before != (cpuTime{}) && busy > span/10*9 {
		l.saturated += span
	}
	l.since, l.before = now, s
}

// cpuBound reports whether the kernel worked hard over the measured time, and at
// that cost for each byte could not have filled the link with every core.
// Senders that take what they can get have then been held back by the machine,
// though they may never have had a whole core: they share it, or wait for each other.
func (l *load) cpuBound(utilization float64) bool {
	cores := (l.before.kernel - l.first.kernel).Seconds() / l.since.Sub(l.from).Seconds()
	return cores > 1.0/3 && cores > utilization*float64(max(1, l.before.cores))
}

func readCPUTime() (s cpuTime) {
	var usage unix.Rusage
	var own unix.CPUSet
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage) // it fails only for a bad argument
	_ = unix.SchedGetaffinity(0, &own)           // with no CPUs, idle time is left out
	s.kernel, s.total = time.Duration(usage.Stime.Nano()), time.Duration(usage.Stime.Nano()+usage.Utime.Nano())
	stat, _ := os.ReadFile("/proc/stat")
	s.idle, s.cores = idleOf(string(stat), &own)
	return s
}

// idleOf sums the idle time of some CPUs, from the text of /proc/stat (proc_stat(5)).
func idleOf(stat string, cpus *unix.CPUSet) (sum time.Duration, found int) {
	for line := range strings.Lines(stat) {
		if !strings.HasPrefix(line, "cpu") || strings.HasPrefix(line, "cpu ") {
			continue
		}
		var cpu int
		var user, nice, system, idle, waiting int64
		if _, err := fmt.Sscanf(line, "cpu%d %d %d %d %d %d", &cpu, &user, &nice, &system, &idle, &waiting); err == nil && cpus.IsSet(cpu) {
			sum, found = sum+time.Duration(idle+waiting)*tick, found+1
		}
	}
	return sum, found
}
