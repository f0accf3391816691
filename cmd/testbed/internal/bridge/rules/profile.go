package rules

import (
	"math"
	"time"

	"testbed/emulate/queue"
)

// Profile is DummyNet's model of a medium such as Wi-Fi: each packet keeps the
// link busy for a further time, and may be lost once it has been sent.
type Profile struct {
	Name  string
	Extra []time.Duration // equally likely
	Kept  int             // a packet that draws one after so many is lost
}

// filler is the Path of a packet that stands for extra time, and goes nowhere.
const filler = math.MaxUint32

// An airtime has a link send filler before each packet, for its extra time.
type airtime struct {
	profile *Profile
	fill    int64 // bytes
	packet  queue.Packet
	holding bool
}

func (a *airtime) busy() bool { return a.holding || a.fill > 0 }

func (a *airtime) begin(p queue.Packet, port *queue.Port) {
	drawn := port.Rand.IntN(len(a.profile.Extra))
	a.fill, a.packet, a.holding = int64(port.Rate.Over(a.profile.Extra[drawn])), p, drawn < a.profile.Kept
	if !a.holding {
		a.fill += int64(p.Size)
		port.Release(p.Ref)
	}
}

func (a *airtime) next() queue.Packet {
	if a.fill == 0 && a.holding {
		a.holding = false
		return a.packet
	}
	size := min(a.fill, math.MaxUint16)
	a.fill -= size
	return queue.Packet{Path: filler, Size: uint16(size)}
}
