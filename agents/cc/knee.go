package cc

import (
	"math"
	"time"

	"testbed/measure"
)

// kneeParams are the parameters of A-TCP and A-TCP-P (Cho, 2006, Algorithm 2).
type kneeParams struct {
	Alpha float64 `param:"alpha" default:"10" min:"0.1" max:"10000" doc:"base RTTs from one check to the next"`
	Delta float64 `param:"delta" default:"10" min:"0" max:"10000" doc:"base RTTs from a loss to the next check"`
	Beta  float64 `param:"beta" default:"0.1" min:"0" max:"1" doc:"share by which the knee may move without meaning competition"`
	Gamma float64 `param:"gamma" default:"0.2" min:"0" max:"1" doc:"share of the greatest queueing delay that marks the knee"`
	MaxK  float64 `param:"max_k" default:"1000" min:"1" max:"1000" doc:"bound on the strength; 1 gives standard TCP with the knee traced"`
}

// knee chooses a strength k by watching the window at which the queue begins
// to build. Alone on the path that window stays put; competition moves it
// (Cho, 2006, Algorithms 3 and 4; for a group, 6 and 7).
type knee struct {
	K        float64       `trace:"k"`
	KneeK    float64       `trace:"knee_k"`
	Cwnd     float64       `trace:"knee_cwnd"`
	CwndRef  float64       `trace:"knee_cwnd_ref"`
	RefDelay time.Duration `trace:"ref_delay_ms"`

	checkKnee, lowDelay, sawLoss bool
	srtt, srttMin, srttMax       float64 // nanoseconds
	next                         measure.Time
}

// observe takes an ACK's RTT, and reports whether a check is due.
func (d *knee) observe(ack *Ack) bool {
	if ack.RTT == 0 {
		return false
	}
	if d.srtt == 0 {
		d.srtt, d.srttMin = float64(ack.RTT), float64(ack.RTT)
	}
	d.srtt += (float64(ack.RTT) - d.srtt) / 8
	d.srttMin, d.srttMax = min(d.srttMin, d.srtt), max(d.srttMax, d.srtt)
	return ack.Now > d.next
}

// check is Algorithm 3, from line 3.
func (d *knee) check(p *kneeParams, cwnd float64, now measure.Time) {
	d.next = now + measure.Time(p.Alpha*d.srttMin)
	reference := d.srttMin + p.Gamma*(d.srttMax-d.srttMin)
	d.RefDelay = time.Duration(reference)
	if d.srtt <= reference {
		if d.checkKnee && d.CwndRef == d.Cwnd {
			d.K = min(d.K+1, p.MaxK)
		}
		d.lowDelay = true
		return
	}
	if d.lowDelay {
		d.Cwnd = cwnd
		if d.CwndRef == 0 || math.Abs(cwnd-d.CwndRef) <= p.Beta*d.CwndRef {
			d.CwndRef = cwnd
		}
		if d.checkKnee {
			d.KneeK = d.K
		}
		d.checkKnee, d.lowDelay = false, false
	}
	d.K = 1
}

// onLoss is Algorithm 4. It leaves in K the strength with which to cut.
func (d *knee) onLoss(p *kneeParams, loss Loss) {
	switch {
	case loss.Repeat:
		return
	case !d.sawLoss: // the end of slow start says nothing of competition
		d.K, d.KneeK, d.Cwnd, d.CwndRef, d.sawLoss = 1, 1, 0, 0, true
	case d.CwndRef == d.Cwnd:
		d.K = max(math.Floor(math.Sqrt(d.KneeK)), 1)
		d.srttMax = d.srttMin
	default:
		d.K, d.KneeK, d.CwndRef = 1, 1, 0
	}
	d.checkKnee, d.lowDelay = true, false
	d.next = loss.Now + measure.Time(p.Delta*d.srttMin)
}
