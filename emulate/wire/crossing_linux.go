package wire

import (
	"math/rand/v2"
	"slices"
	"time"

	"testbed/emulate/frame"
	"testbed/emulate/queue"
	"testbed/measure"
)

// stepLimit is how many frames a crossing sends before the pump looks at its
// rings again.
const stepLimit = 64

// behind is how late a segment must be already to leave in a group. Nearly all
// that a packet costs is spent in the kernel, and as much for a group as for one.
const behind = 200 * time.Microsecond

// A crossing carries the frames that come from one side of a shaper.
type crossing struct {
	Way
	shaper *Shaper
	side   int
	pump   *Pump
	random *rand.Rand     // chooses the bit to corrupt
	times  []measure.Time // still to be sampled

	arrival    note         // of the frame being finished
	ref        uint32       // its buffer
	packet     queue.Packet // for Steer to fill in
	unfinished int64        // frames whose offloaded work could not be done
}

// A note is what a crossing keeps beside a frame.
type note struct {
	Hop
	at   measure.Time
	from int
	// sealed says that the checksums were made here, so that making them again
	// for a group hides no damage.
	sealed bool
}

func (c *crossing) receive(f *Frame) {
	c.arrival = note{at: max(0, f.At), from: c.side, sealed: f.Offload != Offload{}}
	if frame.Finish(f.Data, f.Offload.work(), c) != nil {
		c.unfinished++
	}
}

// Buffer implements frame.Sink.
func (c *crossing) Buffer(length int) []byte {
	c.ref, _ = c.shaper.buffers.take(c.side, length)
	return c.shaper.buffers.Bytes(c.ref)
}

// Finished implements frame.Sink: it takes a wire-sized frame.
func (c *crossing) Finished() {
	s := c.shaper
	c.packet = queue.Packet{Ref: c.ref}
	hop, ok := c.Steer(s.buffers.Bytes(c.ref), &c.packet)
	if !ok {
		s.buffers.Release(c.ref)
		return
	}
	n := s.buffers.note(c.ref)
	*n = c.arrival
	if n.Hop = hop; s.filter != nil {
		s.filter.Send(n.at, c.ref)
	} else {
		c.enter(n.at, c.packet, n)
	}
}

// enter gives a packet to the link, if that is on its way.
func (c *crossing) enter(at measure.Time, p queue.Packet, n *note) {
	if n.Direct {
		c.deliver(p, at, at, false)
		return
	}
	c.sample(at)
	c.Link.Send(at, p)
}

func (c *crossing) sample(upTo measure.Time) {
	for ; len(c.times) > 0 && c.times[0] <= upTo; c.times = c.times[1:] {
		c.Sample(c.times[0])
	}
}

func (c *crossing) step(now measure.Time) Wake {
	catchingUp := c.Link.NextDue() < now.Add(-behind)
	for i := 0; i < stepLimit && c.Link.NextDue() <= now; i++ {
		due := c.Link.NextDue()
		c.deliver(c.Link.Pop(), due, now, catchingUp)
	}
	slack := c.Link.Lookahead() / 2
	wake := Wake{Due: c.Link.NextDue(), Work: c.Link.NextWork(), Patience: slack}
	if wake.Work != measure.Never {
		// What the queue does then has no effect outside until its delay is over.
		wake.Work = wake.Work.Add(slack)
	}
	if len(c.times) > 0 {
		wake.Work = min(wake.Work, c.times[0])
	}
	if c.Foreign && !c.Port.roomy {
		wake.Patience = 0
	}
	return wake
}

func (c *crossing) deliver(p queue.Packet, due, now measure.Time, catchingUp bool) {
	data, n := c.shaper.buffers.Bytes(p.Ref), c.shaper.buffers.note(p.Ref)
	if data == nil {
		return
	}
	if p.Flags&queue.Marked != 0 {
		h := frame.Parse(data)
		h.MarkCongestion(data)
	}
	join := 1
	if p.Flags&(queue.Corrupted|queue.Damaged) != 0 {
		c.spoil(data, p.Flags, now.Sub(n.at))
	} else {
		if c.Delivered != nil && !n.Direct {
			c.Delivered(data, now.Sub(n.at))
		}
		if catchingUp && (n.sealed || !c.Foreign) {
			join = n.Join
		}
	}
	c.pump.SendJoined(c.shaper.crossings[n.Side].Port, n.Interface, p.Ref, due, join)
}

// spoil flips a bit of a frame. A damaged datagram is reported as it was sent, since its payload may hold its number.
func (c *crossing) spoil(data []byte, flags queue.Flags, delay time.Duration) {
	h, random := frame.Parse(data), c.random.Uint32()
	if flags&queue.Corrupted != 0 {
		h.Corrupt(data, random)
	} else if sent := slices.Clone(data); !h.Damage(data, random) {
		h.Corrupt(data, random)
	} else if c.Delivered != nil {
		c.Delivered(sent, delay)
	}
}

// crossings is the model of one pump, with a crossing for each of its ports.
type crossings []*crossing

func (cs crossings) Receive(f *Frame) { cs[f.Port].receive(f) }

func (cs crossings) Step(heard, now measure.Time) Wake {
	cs.advance(heard)
	wake := cs[0].step(now)
	for _, c := range cs[1:] {
		w := c.step(now)
		wake = Wake{Due: min(wake.Due, w.Due), Work: min(wake.Work, w.Work), Patience: min(wake.Patience, w.Patience)}
	}
	if filter := cs[0].shaper.filter; filter != nil {
		wake.Due = min(wake.Due, filter.Next())
	}
	return wake
}

// advance runs the filter before the links, which take what it lets out.
func (cs crossings) advance(heard measure.Time) {
	if filter := cs[0].shaper.filter; filter != nil {
		filter.Advance(max(0, heard))
	}
	for _, c := range cs {
		c.sample(heard)
		c.Link.Advance(max(0, heard))
	}
}
