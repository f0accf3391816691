package tcp

import (
	"math"
	"time"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/measure"
	"testbed/measure/event"
)

// Config is what one connection needs.
type Config struct {
	Entry *agents.Entry // gives the algorithm, the options, and the name for errors
	MSS   measure.Bytes // the MTU less Headers
	Size  measure.Bytes // payload after which it closes; zero is endless
	Fed   bool          // it sends only what Feed has given it
	Seed  uint64
	Group *cc.Group     // shared by the entry's connections
	Meter *agents.Meter // the sender counts into it
	// Lateness is how late the caller may come for a paced segment without the
	// rate suffering: zero in virtual time.
	Lateness time.Duration
}

type phase uint8

const (
	idle phase = iota
	opening
	established
	closed
)

const endless = math.MaxInt64 / 2

// Sender is the end that opens a connection and sends. After each call of Open,
// Receive, Expire, Feed or Close, call Send for as long as it is Ready, and then note
// its Deadline. Senders that share a Group must not be called at the same time.
type Sender struct {
	budget  int64        // packets that may be sent
	release measure.Time // when pacing lets the next one go
	timer   measure.Time // when the timer of timerKind, or the persist timer, fires
	gap     time.Duration

	steady       bool // established and open, with every outstanding segment in flight
	phase        phase
	state        state
	recovery     recovery
	pendingFlags Flags // for the next new segment: CWR; in place of one: Probe
	dataFlags    Flags // on every new segment
	mustResend   bool  // a retransmission may go whatever the window
	partial      bool  // this recovery has had a partial ACK
	afterTimeout bool  // the last congestion event was a time-out, and is over
	countAcks    bool
	roundEnded   bool // by the ACK that is being handled
	linux        bool // the profile
	pacing       bool
	timerKind    timerKind
	handshakeAck bool // the handshake's last ACK is still to be sent
	preferNew    bool // until the next ACK, new data goes in place of retransmissions

	board      scoreboard
	duplicates int64 // segments that duplicate ACKs stand for, without SACK
	recover    int64 // next, as it was at the last congestion event
	windowEnd  int64 // the first segment beyond the peer's window
	maxWindow  int64
	last       int64   // the segment that carries the FIN
	fed        int64   // the first segment that the application has yet to supply
	ceiling    float64 // the window may not grow beyond it
	lastLength uint16

	halving   float64 // what rate-halving lets be in the network; zero outside its recovery
	hash      uint64  // see digestAck
	estimator estimator
	sampler   sampler
	meter     *agents.Meter
	window    cc.Window
	ack       *cc.Ack // one serves the whole group
	rounder   cc.Rounder
	recoverer cc.Recoverer
	tracker   cc.Tracker
	form      linuxForm // nil unless the algorithm is a built-in in Linux's form
	module    *module   // nil unless the algorithm is Linux's
	markECT   Flags     // the codepoint of a cc.MarkCounter; else zero

	// These serve RACK, or the linux profile.
	rack        rack
	probe       probe
	prr         prr
	undo        undo
	usage       windowUsage
	resentBelow int64        // no segment from here on was sent twice
	restartedAt measure.Time // silence until then has been allowed for

	supplied    measure.Bytes
	entry       *agents.Entry
	group       *cc.Group
	lateness    time.Duration
	openedAt    measure.Time
	congestedAt measure.Time
	connection  int // its number in a web entry
	syns        int
	err         error
}

type scratch struct{ ack cc.Ack }

// NewSender makes a connection that is not yet open.
func NewSender(c Config) (*Sender, error) {
	s := new(Sender)
	return s, s.Reset(c)
}

// Reset makes s, in place, what NewSender returns.
func (s *Sender) Reset(c Config) error {
	options := &c.Entry.TCP.Options
	*s = Sender{
		timer: measure.Never, recover: -1, last: endless, fed: endless, ceiling: endless, maxWindow: int64(largestWindow / c.MSS),
		recovery: recoveries[options.Recovery], countAcks: !options.ByteCounting, pacing: options.Pacing, linux: options.LikeLinux(),
		estimator: estimator{rto: initialRTO},
		window:    cc.Window{Size: float64(max(1, options.InitialWindow)), Threshold: math.Inf(1), MSS: c.MSS, Seed: c.Seed},
		ack:       &cc.Shared[scratch](c.Group).ack,
		meter:     c.Meter, entry: c.Entry, group: c.Group, lateness: c.Lateness,
	}
	s.rack.dupThresh, s.window.LikeLinux, s.window.Paced = dupThresh, s.linux, s.pacing
	if log := c.Meter.Log; log != nil && c.Entry.Web != nil {
		log.Connections++
		s.connection = log.Connections
	}
	if c.Fed {
		s.fed = 0
	}
	if options.InitialThreshold > 0 {
		s.window.Threshold = float64(options.InitialThreshold)
	}
	if options.MaxWindow > 0 {
		s.maxWindow = min(s.maxWindow, int64(options.MaxWindow))
	}
	if c.Size > 0 {
		s.last, s.lastLength = int64((c.Size-1)/c.MSS), uint16((c.Size-1)%c.MSS+1)
	}
	s.call("its constructor", s.makeAlgorithm)
	return s.err
}

// Open begins the handshake.
func (s *Sender) Open(now measure.Time) {
	if s.phase == idle {
		s.phase, s.budget, s.openedAt = opening, 1, now
	}
}

// Close ends the stream after what has been sent, which is still delivered.
func (s *Sender) Close(now measure.Time) {
	switch {
	case s.phase < established:
		s.halt()
	case s.phase == established && s.board.next <= s.last:
		s.last, s.lastLength, s.fed = s.board.next, 0, endless
		s.plan(now)
	}
}

// Done reports whether the connection is over: everything was acknowledged, it
// was closed before it was established, or there is an Err. It still answers
// the receiver's FIN.
func (s *Sender) Done() bool { return s.phase == closed }

// Err says why the connection failed, if it did.
func (s *Sender) Err() error { return s.err }

// Algorithm returns the connection's congestion control.
func (s *Sender) Algorithm() cc.Algorithm { return s.window.Algorithm }

// Observe fills in the part of a Sample that is the present.
func (s *Sender) Observe(sample *measure.Sample) {
	if s.phase != established {
		return
	}
	// Another member of the group may have left a value that is yet to be checked.
	if sample.Window = 1; s.window.Size > 1 && s.window.Size < endless {
		sample.Window = s.window.Size
	}
	sample.Threshold, sample.SRTT = s.threshold(), s.window.SRTT
}

// Ready reports whether there is a packet to Send now.
func (s *Sender) Ready(now measure.Time) bool { return s.budget > 0 && s.release <= now }

// Deadline returns when to call Expire, or Never.
func (s *Sender) Deadline() measure.Time {
	if s.budget > 0 {
		return min(s.timer, s.release)
	}
	return s.timer
}

// Expire acts on the time. It does no harm to call it early.
func (s *Sender) Expire(now measure.Time) {
	if now < s.timer {
		return
	}
	s.timer = measure.Never
	switch {
	case s.phase == opening:
		if s.budget = 1; !s.linux || s.syns > linearSYNTimeouts {
			s.estimator.backOff()
		}
		if s.linux { // Linux counts those of a SYN too
			s.meter.Timeouts++
			s.meter.Retransmits++
			s.meter.Packets++
			s.report(now, event.Timeout, "syn", 0)
		}
	case s.board.outstanding() == 0:
		s.estimator.backOff()
		s.pendingFlags |= Probe
	case s.timerKind == probeTimer:
		s.expireProbe(now)
	case s.timerKind == reorderTimer:
		s.expireReorder(now)
	case s.recovery == recoveryRACK:
		s.estimator.backOff()
		s.timeOutRACK(now)
	default:
		s.estimator.backOff()
		s.timeOut(now)
	}
	s.plan(now)
}

func (s *Sender) halt() {
	s.phase, s.steady, s.budget, s.release, s.timer = closed, false, 0, 0, measure.Never
}

func (s *Sender) fail(err error) {
	if s.err == nil {
		s.err = err
	}
	s.halt()
}
