package wire

import (
	"context"
	"os"
	"runtime"
	"strconv"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/measure"
)

// ballast is never touched, so it takes no memory. It only makes the garbage
// collector, which pauses every pump, run seldom.
var ballast []byte //nolint:unused // it has only to be there

const hurriedNice = -15

// usualNice is the priority that the process began with.
var usualNice int

func niceOf(thread int) int {
	raw, err := unix.Getpriority(unix.PRIO_PROCESS, thread)
	if err != nil {
		return 0
	}
	return 20 - raw
}

// Hasten raises this process's scheduling priority, for good, as far as its user is
// allowed to. None of it needs to succeed: what it achieves shows as lateness.
func Hasten() {
	usualNice = niceOf(0)
	// Sessions share the CPU equally, whatever their threads' priorities
	// (sched(7), autogroup). The first process of a PID namespace that leads its
	// session has that session to itself.
	if session, _ := unix.Getsid(0); session == 1 && os.Getpid() == 1 && usualNice <= 0 {
		_ = os.WriteFile("/proc/self/autogroup", []byte(strconv.Itoa(hurriedNice)), 0)
	}
	// A goroutine that comes back from a system call must find a processor free.
	runtime.GOMAXPROCS(runtime.NumCPU() + 6)
	ballast = make([]byte, 32<<20)
	// That starts a collection. Left to end by itself, on one CPU, it can spin far into the run.
	runtime.GC()
	// This works only in a binary built without cgo; the file below takes privilege.
	_, _, _ = syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_TIMERSLACK, 1, 0)
	for range 2 { // a thread may be born meanwhile, of one not yet seen to
		for _, id := range threads() {
			favour(id)
			_ = os.WriteFile("/proc/"+strconv.Itoa(id)+"/timerslack_ns", []byte("1"), 0)
		}
	}
}

func threads() (ids []int) {
	tasks, _ := os.ReadDir("/proc/self/task")
	for _, task := range tasks {
		if id, err := strconv.Atoi(task.Name()); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}

// favour asks that a thread run as soon as it wakes. Since Linux 6.12 anyone
// may ask for a short slice, which does that; a higher priority takes privilege.
func favour(thread int) {
	attr, err := unix.SchedGetAttr(thread, 0)
	if err != nil || attr.Policy != unix.SCHED_NORMAL {
		return
	}
	attr.Runtime = uint64(100 * time.Microsecond)
	_ = unix.SchedSetAttr(thread, attr, 0)
	// A guest has no rivals to beat. There, before Linux 6.6, the priority only lets a
	// thread that spins in Go's runtime keep the one CPU from the others for 100 ms.
	if attr.Nice <= 0 && os.Getenv(VirtualClock) == "" {
		_ = unix.Setpriority(unix.PRIO_PROCESS, thread, hurriedNice)
	}
}

// AtEase runs f on this thread with [Hasten] undone, so that a program that f
// starts does not compete with the pumps as their equal.
func AtEase(f func() error) error {
	const usualSlack = 50 * time.Microsecond
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if attr, err := unix.SchedGetAttr(0, 0); err == nil && attr.Policy == unix.SCHED_NORMAL {
		attr.Runtime, attr.Nice = 0, int32(usualNice)
		_ = unix.SchedSetAttr(0, attr, 0)
	}
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(usualSlack), 0, 0, 0)
	err := f()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	favour(0)
	return err
}

// Sleep returns at t, more exactly than Go's timers, which round up to a
// millisecond. It reports false if the context ended first.
func (c Clock) Sleep(ctx context.Context, t measure.Time) bool {
	const rough = 3 * time.Millisecond
	if left := t.Sub(c.Now()); left > 2*rough {
		timer := time.NewTimer(left - rough)
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-ctx.Done():
		}
	}
	for left := t - c.Now(); left > 0 && ctx.Err() == nil; left = t - c.Now() {
		span := unix.NsecToTimespec(int64(left))
		if time.Duration(left) > longSleep {
			_ = unix.Nanosleep(&span, nil)
		} else { // unknown to Go's scheduler, for the reason that a pump's short sleeps are
			_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&span)), 0, 0)
		}
	}
	return ctx.Err() == nil
}
