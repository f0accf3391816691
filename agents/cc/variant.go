package cc

import (
	"math"
	"time"

	"testbed/agents/internal/linux"
	"testbed/measure"
)

// variant chooses between an algorithm as it was published and as Linux runs it.
// Several of Linux's variants grow per ACK and not per segment, so a receiver that
// delays ACKs slows them.
type variant struct {
	Follow string `param:"follow" default:"auto" oneof:"linux,paper" doc:"whose form of it to run; auto is linux with tcp.profile: linux, and else paper"`
	linuxCalls
}

func (v *variant) linux(w *Window) bool {
	if v.Follow == "" {
		return w.LikeLinux
	}
	return v.Follow == "linux"
}

func (v *variant) AsLinux(w *Window) bool { return v.linux(w) }

// linuxCalls ignores the calls that the sender makes to an algorithm in Linux's form; see linuxForm in package tcp.
type linuxCalls struct{}

func (linuxCalls) OnHeard(*Window, *Ack)                 {}
func (linuxCalls) OnEmptyAck(*Window, *Ack)              {}
func (linuxCalls) OnState(*Window, measure.Time)         {}
func (linuxCalls) OnResumed(*Window, Sent, measure.Time) {}

// unheard must come first for each ACK. It reports whether OnHeard is still to be called.
func unheard(w *Window, ack *Ack) bool { return w.Linux.Hear(ack.Delivered, ack.InFlight, ack.RTT) }

// mayGrow reports whether Linux would grow the window on this ACK.
func mayGrow(w *Window, ack *Ack) bool { return ack.Segments > 0 && !w.Linux.Unused }

// pastSlowStart takes slow start as far as the ACK goes, and returns the segments that are left to count.
func pastSlowStart(w *Window, ack *Ack) float64 {
	if !mayGrow(w, ack) {
		return 0
	}
	before := w.Size
	if w.InSlowStart() {
		w.SlowStart(ack)
	}
	if w.InSlowStart() {
		return 0
	}
	return ack.Segments - (w.Size - before)
}

// count grows the window by one for every perIncrement segments. Unlike a fraction of
// the window, the credit counts for more when fewer segments make an increment.
func count(w *Window, segments, perIncrement float64) {
	credit := &w.Linux.Credit
	if *credit >= perIncrement { // accumulated ACKs raise cwnd by at most one segment
		*credit = 0
		w.Size++
	}
	if *credit += segments; *credit >= perIncrement {
		increments := whole(*credit / perIncrement)
		*credit -= increments * perIncrement
		w.Size += increments
	}
}

// fixedPoint rounds a constant to so many parts of one, as Linux holds it.
func fixedPoint(x, parts float64) float64 { return math.Round(x*parts) / parts }

// jiffies counts ticks of Linux's coarse clock.
type jiffies int64

const hz = jiffies(time.Second / linux.Jiffy)

func jiffiesAt(now measure.Time) jiffies { return jiffies(now.Sub(0) / linux.Jiffy) }

// jiffiesIn rounds up, from whole microseconds.
func jiffiesIn(d time.Duration) jiffies {
	return jiffies((d.Truncate(time.Microsecond) + linux.Jiffy - 1) / linux.Jiffy)
}

// A cachedRate is the segments to an increment. Linux works it out again only when the
// window has changed, or a thirty-second of a second has passed.
type cachedRate struct {
	perIncrement, size float64
	at                 jiffies
}

func (c *cachedRate) valid(w *Window, now jiffies) bool { return w.Size == c.size && now-c.at <= hz/32 }
