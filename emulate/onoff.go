package emulate

import (
	"math/rand/v2"
	"time"

	"testbed/measure"
)

// An outageProcess draws the outages of an OnOff, independently of the traffic.
type outageProcess struct {
	OnOff
	rand  *rand.Rand
	down  bool
	until measure.Time
}

// set takes a seed from seeds only when there is something to draw.
func (s *outageProcess) set(now measure.Time, c OnOff, seeds *rand.Rand) {
	if c != s.OnOff {
		*s = outageProcess{OnOff: c, rand: rand.New(rand.NewPCG(seeds.Uint64(), 0)), down: true, until: now}
	}
}

// off reports whether the link is off at a time that never goes back.
func (s *outageProcess) off(now measure.Time) bool {
	if s.Off == 0 {
		return false
	}
	for s.until <= now {
		mean := s.On
		if s.down = !s.down; s.down {
			mean = s.Off
		}
		s.until = s.until.Add(time.Duration(s.rand.ExpFloat64() * float64(mean)))
	}
	return s.down
}
