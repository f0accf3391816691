package queue

import (
	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "drd",
		Summary: "NIST Net's Derivative Random Drop: drops by the queue's present length, from 10% at min to 95% at max",
		Source:  "Carson and Santay, NIST Net: A Linux-based Network Emulation Tool, 2003",
		Note:    "based on descriptions of NIST Net, and not compared with it",
	}, func() Discipline { return new(DRD) })
}

// DRD is Derivative Random Drop as NIST Net has it. Unlike RED it keeps no
// average, and decides each packet on its own.
type DRD struct {
	Min float64 `param:"min" default:"auto" min:"0.001" max:"1e9" doc:"nothing is dropped while fewer packets wait; auto as for red"`
	Max float64 `param:"max" default:"auto" min:"1" max:"1e9" doc:"95% are dropped when this many wait, or more; auto is three times min"`
	ECN bool    `param:"ecn" default:"false" doc:"below max, mark the packets that allow it instead of dropping them"`

	DropTail
	low, high float64
}

const drdAtMin, drdAtMax = 0.10, 0.95

// Validate implements param.Validator.
func (d *DRD) Validate() error { return validateThresholds(d.Min, d.Max) }

// Attach implements Discipline.
func (d *DRD) Attach(port *Port) {
	d.port = port
	d.low, d.high = thresholds(d.Min, d.Max, port)
}

// Enqueue implements Discipline.
func (d *DRD) Enqueue(_ measure.Time, p Packet) {
	waiting := float64(d.Len())
	switch {
	case !d.Fits(p, d.port.Limit):
		d.port.Drop(p)
	case waiting < d.low,
		d.port.Rand.Float64() >= drdAtMin+(drdAtMax-drdAtMin)*min(1, (waiting-d.low)/(d.high-d.low)),
		d.port.Signal(&p, d.ECN && waiting < d.high):
		d.Push(p)
	}
}
