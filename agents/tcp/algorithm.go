package tcp

import (
	"fmt"
	"math"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/internal/fault"
)

func (s *Sender) makeAlgorithm() {
	var algorithm cc.Algorithm
	var err error
	if t := s.entry.TCP; t.New != nil {
		algorithm = t.New()
	} else if algorithm, err = cc.New(t.Algorithm, t.Params); err != nil {
		s.fail(fault.Inputf("flows.%s: %w", s.entry.Name, err))
		return
	}
	s.window.Algorithm = algorithm
	s.rounder, _ = host.As[cc.Rounder](algorithm, "OnRound")
	s.recoverer, _ = host.As[cc.Recoverer](algorithm, "OnRecoveryAck")
	s.markECT = codepoint(algorithm)
	s.track()
	s.attachModule()
	s.attachLinuxForm()
}

func (s *Sender) endRound() {
	round := s.sampler.takeRound(s.ack.Now)
	s.roundEnded = true
	round.InRecovery = s.state == stateCWR || s.state == stateRecovery
	if s.rounder != nil {
		s.call("OnRound", func() { s.rounder.OnRound(&s.window, round) })
	}
}

// callOnAck is call for OnAck, without the cost of a closure.
func (s *Sender) callOnAck() {
	returned := false
	defer func() {
		if !returned {
			s.panicked("OnAck", recover())
		}
	}()
	w := &s.window
	before := w.Size
	w.Algorithm.OnAck(w, s.ack)
	returned = true
	usable := float64(s.windowEnd - s.board.una)
	if w.Size >= 1 && w.Size <= usable && w.Size <= s.ceiling && !math.IsNaN(w.Threshold+float64(w.PacingRate)) {
		s.meter.SeeWindow(w.Size)
		return
	}
	// A window that the sender cannot use, for want of data or of the peer's
	// window, has not been tried, and must not grow (RFC 7661). Linux's forms see to that themselves.
	if usable = min(usable, s.ceiling); w.Size > usable && w.Size > before && w.Size < endless && (s.form == nil || !s.linux) {
		w.Size = max(before, usable)
	}
	s.checkWindow("OnAck")
}

// call runs one of the algorithm's methods, and fails if it misbehaves.
func (s *Sender) call(method string, f func()) {
	defer func() {
		if cause := recover(); cause != nil {
			s.panicked(method, cause)
		}
	}()
	f()
	s.checkWindow(method)
}

func (s *Sender) checkWindow(method string) {
	w := &s.window
	if !(w.Size >= 1 && w.Size < endless) || math.IsNaN(w.Threshold+float64(w.PacingRate)) {
		s.fixWindow(method)
	}
	s.meter.SeeWindow(w.Size)
}

func (s *Sender) fixWindow(method string) {
	w := &s.window
	var wrong string
	switch {
	case math.IsNaN(w.Size) || math.Abs(w.Size) >= endless:
		wrong = fmt.Sprint("Size at ", w.Size)
	case math.IsNaN(w.Threshold):
		wrong = "Threshold at NaN"
	case math.IsNaN(float64(w.PacingRate)):
		wrong = "PacingRate at NaN"
	default:
		w.Size = max(w.Size, 1)
		return
	}
	w.Size = 1
	s.fail(fault.Inputf("flows.%s: algorithm %q left the window's %s after %s; look for a division by zero, such as by an RTT of 0",
		s.entry.Name, s.entry.TCP.Algorithm, wrong, method))
}

func (s *Sender) panicked(method string, cause any) {
	if mistake, ok := cause.(*host.Fault); ok {
		s.fail(fault.Inputf("flows.%s: %w", s.entry.Name, mistake))
		return
	}
	s.fail(fault.Inputf("flows.%s: algorithm %q panicked in %s%s: %v",
		s.entry.Name, s.entry.TCP.Algorithm, method, fault.PanicSite(), cause))
}
