package transports

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// startUnpreempted starts a Go program whose goroutines are not preempted after 10 ms of
// real time, and reports whether it could. Go has no setting for that. But the runtime's
// thread that preempts them sleeps between its rounds, and the program inherits this thread's
// timer slack, by which Linux prolongs each sleep. A goroutine that spins is still preempted
// after two rounds, so that it can be named. TestALongComputationIsNotPreempted holds this.
func startUnpreempted(start func() error) (bool, error) {
	const round = 500 * time.Millisecond
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(round), 0, 0, 0)
	slack, _ := unix.PrctlRetInt(unix.PR_GET_TIMERSLACK, 0, 0, 0, 0) // a real-time thread has none
	err := start()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 0, 0, 0, 0) // the thread's default
	return slack == int(round), err
}
