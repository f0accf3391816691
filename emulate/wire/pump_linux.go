package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"testbed/measure"
)

// A Model decides what becomes of frames. One pump calls it, a call at a time.
type Model interface {
	// Receive is given each frame that arrives, in order of time.
	Receive(f *Frame)
	// Step sends, through [Pump.Send], what is due by now. Every frame that
	// arrived by heard has been received, and none that comes will be earlier;
	// heard is before now only while the pump is behind.
	Step(heard, now measure.Time) Wake
}

// Wake is when a model needs its next step, unless a frame comes first.
type Wake struct {
	Due  measure.Time // to the microsecond, at some cost in CPU; or Never
	Work measure.Time // about then; or Never
	// Patience is how long a frame may wait to be received at no cost to
	// accuracy. A busy pump then need not be woken by each one.
	Patience time.Duration
}

var errStopped = errors.New("the shaper has stopped")

// VirtualClock is a variable of the environment, set on a machine whose clock
// counts instructions. There a sleep ends on time and costs nothing, so no pump spins.
const VirtualClock = "TESTBED_VIRTUAL_CLOCK"

// receiveLimit is how many frames are received between two steps.
const receiveLimit = 128

// A Pump is the forwarding loop: it runs a model against the wall clock.
type Pump struct {
	// Tolerance is the lateness that counts as a stall: 1 ms unless set before Run.
	Tolerance time.Duration

	clock     Clock
	buffers   *Buffers
	ports     []*Port
	frame     Frame
	heard     measure.Time
	out       batch
	waiter    waiter
	threadPin *threadPin // nil unless secluded

	health  Health
	refused int64
	load    load

	called   atomic.Bool // there are calls, or the pump is to stop
	mu       sync.Mutex
	calls    []func(now measure.Time)
	stopping bool
	done     chan struct{}
}

// NewPump returns a pump that receives from the ports. They and the buffers,
// which may be nil for a model that sends nothing, stay the caller's to close.
func NewPump(clock Clock, buffers *Buffers, ports ...*Port) (*Pump, error) {
	bell, err := unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err != nil {
		return nil, fmt.Errorf("making an eventfd: %w", err)
	}
	p := &Pump{Tolerance: time.Millisecond, clock: clock, buffers: buffers, ports: ports, heard: math.MinInt64, load: load{since: clock.Measured}, done: make(chan struct{})}
	if os.Getenv(VirtualClock) != "" {
		p.waiter.truceUntil = measure.Never
	}
	p.waiter.polls = []unix.PollFd{{Fd: int32(bell), Events: unix.POLLIN}}
	for _, port := range ports {
		p.waiter.polls = append(p.waiter.polls, unix.PollFd{Fd: int32(port.fd), Events: unix.POLLIN})
	}
	return p, nil
}

// Run runs the model until Stop is called, or a port's interface goes away.
// Call it once, on a goroutine of its own, in a process that has called [Hasten].
func (p *Pump) Run(model Model) (err error) {
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.stopping = true
		err = errors.Join(err, unix.Close(int(p.waiter.polls[0].Fd)))
		close(p.done)
	}()
	p.health.Tolerance, p.health.From = p.Tolerance, p.clock.Measured
	for {
		if p.threadPin != nil {
			p.threadPin.claim()
		}
		now, offset := p.clock.read()
		drained := p.receive(model, now, offset)
		now = max(now, p.heard)
		if p.called.Load() && p.answer() {
			return nil
		}
		wake := model.Step(p.heard, now)
		p.flush()
		if now >= p.health.From {
			p.health.Saturated += p.load.add(now, p.clock.Now())
		}
		if drained {
			if err := p.wait(wake); err != nil {
				return err
			}
		}
	}
}

// receive passes on the frames that have come, and reports whether that was all.
func (p *Pump) receive(model Model, now measure.Time, offset int64) (drained bool) {
	for range receiveLimit {
		var first *unix.Tpacket2Hdr
		from, at := 0, measure.Never
		for i, port := range p.ports {
			if h := port.head(); h != nil {
				if t := measure.Time(int64(h.Sec)*1e9 + int64(h.Nsec) - offset); t < at {
					first, from, at = h, i, t
				}
			}
		}
		if first == nil {
			p.heard = max(p.heard, now)
			return true
		}
		if at > now { // it has come since, or the time of day has been set back
			now = p.clock.Now()
		}
		p.heard = max(p.heard, min(at, now))
		if port := p.ports[from]; port.read(first, &p.frame) {
			p.frame.At, p.frame.Port = p.heard, from
			model.Receive(&p.frame)
		}
		p.ports[from].release(first)
	}
	return false
}

// answer runs the calls that wait, and reports whether to stop.
func (p *Pump) answer() (stop bool) {
	p.mu.Lock()
	calls, stop := p.calls, p.stopping
	p.calls = nil
	p.called.Store(false)
	p.mu.Unlock()
	for _, call := range calls {
		call(p.heard)
	}
	return stop
}

// Do runs f between two of the model's calls and waits for it; now is as a
// step's heard. It reports false, without running f, if the pump has stopped.
func (p *Pump) Do(f func(now measure.Time)) bool {
	ran := make(chan struct{})
	p.ring(func() { p.calls = append(p.calls, func(now measure.Time) { f(now); close(ran) }) })
	select {
	case <-ran:
	case <-p.done:
	}
	select {
	case <-ran:
		return true
	default:
		return false
	}
}

// Stop ends Run, and waits for that.
func (p *Pump) Stop() {
	p.ring(func() { p.stopping = true })
	<-p.done
}

// ring leaves word for the pump, and wakes it.
func (p *Pump) ring(leave func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.stopping {
		leave()
		p.called.Store(true)
		_, _ = unix.Write(int(p.waiter.polls[0].Fd), binary.NativeEndian.AppendUint64(nil, 1))
	}
}
