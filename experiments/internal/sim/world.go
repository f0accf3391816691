package sim

import (
	"context"
	"time"

	"testbed/agents"
	"testbed/experiments/internal/engine"
	"testbed/measure"
	"testbed/results"
	"testbed/topology"
)

// A world is one run. Its two sides, the hosts on the left and those on the right,
// hear of each other only through the links. So each can run on its own for as long as
// the links towards it delay every packet, with no queue of events between them:
// conservative simulation (Chandy and Misra, 1979), on one thread.
type world struct {
	sides [2]side // by the direction in which each sends
	packetStore

	watchdog  agents.Watchdog
	events    uint
	err       error
	cancelled func() error
	ctx       context.Context
	patience  time.Duration
	capture   tap // nil in most runs
	log       runLog

	scenario *engine.Scenario
	routes   *topology.Routes
	entries  []*entry
	sockets  uint32    // made so far
	open     int       // connections not yet done
	lockstep *lockstep // nil unless an entry is a transport
	arrivals int       // in the record
	record   *results.Record
	progress func(engine.Tick)
	tick     engine.Tick
}

func (w *world) run() error {
	if err := w.build(); err != nil {
		return err
	}
	if w.lockstep != nil {
		if err := w.startTransports(); err != nil {
			return err
		}
		defer w.lockstep.child.Close()
	}
	var now measure.Time
	for i, at := range w.scenario.Times {
		for w.poll(); now < at && w.err == nil; {
			now = w.step(now, at)
		}
		if w.err != nil {
			return w.err
		}
		w.sample(i, at)
	}
	if w.lockstep != nil {
		w.endTransports()
	}
	return w.err
}

// step runs both sides from now for as long as is safe, up to limit at most. It
// returns the first instant that is still to be run.
func (w *world) step(now, limit measure.Time) measure.Time {
	if w.lockstep != nil {
		return w.stepWithTransports(now, limit)
	}
	left, right := &w.sides[topology.Forward], &w.sides[topology.Reverse]
	now = max(now, min(limit, left.next(), right.next()))
	toRight, toLeft := left.out.Lookahead()-left.early, right.out.Lookahead()-right.early
	stop := min(limit, now.Add(max(toRight, toLeft, time.Nanosecond)))
	if toLeft < toRight {
		left, right = right, left
	}
	w.runSide(left, stop)
	left.settle()
	w.runSide(right, stop)
	right.settle()
	return stop
}

// runSide runs what happens to a side before stop.
func (w *world) runSide(s *side, stop measure.Time) {
	for w.err == nil {
		arrivals := s.in.TakeAll(stop)
		if len(arrivals) == 0 {
			break
		}
		for i := range arrivals {
			f := &arrivals[i]
			if s.alarms.next < f.Due {
				w.fireBefore(s, f.Due)
			}
			if w.err != nil {
				break
			}
			if s.now = max(s.now, f.Due); f.Packet.Ref&isAck == 0 {
				w.deliverSegment(s, &f.Packet)
			} else {
				w.deliverAck(s.now, &f.Packet)
				w.count()
			}
		}
	}
	w.fireBefore(s, stop)
	w.watchdog.Suspect(nil)
	s.now = stop - 1
}

func (w *world) fireBefore(s *side, stop measure.Time) {
	for s.alarms.next < stop && w.err == nil {
		s.fire()
		w.count()
	}
}

// count follows each ACK and each alarm.
func (w *world) count() {
	const pollEvery = 256
	if w.events++; w.events%pollEvery == 0 {
		w.poll()
	}
}

// poll shows that the run is alive, and looks for a reason to end it.
func (w *world) poll() {
	w.watchdog.Beat()
	w.fail(w.cancelled())
	if w.capture != nil {
		w.fail(w.capture.poll())
	}
}

// fail ends the run after the present event, unless err is nil.
func (w *world) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}
