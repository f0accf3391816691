package queue

import (
	"cmp"
	"slices"
	"time"

	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "dualpi2",
		Summary: "the L4S dual queue: ECT(1) and CE packets wait apart, and are marked so that their flows match the others' rate",
		Source:  "RFC 9332, appendix A",
		Note:    "both queues share the link's buffer, for which the RFC has 250ms",
	}, func() Discipline { return new(dualPI2) })
}

// dualPI2 is the DualQ Coupled PI2 AQM. Figures are those of RFC 9332, and the
// defaults are figure 2's.
type dualPI2 struct {
	Coupling float64       `param:"k" default:"2" min:"0.01" max:"100" doc:"the coupling factor"`
	Target   time.Duration `param:"target" default:"15ms" min:"100us" max:"1h" doc:"the delay to hold in the Classic queue"`
	RTTMax   time.Duration `param:"rtt_max" default:"100ms" min:"1ms" max:"1h" doc:"the longest RTT expected, which sets the controller's gains"`
	TUpdate  time.Duration `param:"tupdate" default:"0s" min:"0" max:"1h" doc:"the time between the controller's updates; 0 is the lesser of target and rtt_max/3"`
	Alpha    float64       `param:"alpha" default:"0" min:"0" max:"1e6" doc:"the integral gain, in Hz; 0 is 0.1 tupdate/rtt_max²"`
	Beta     float64       `param:"beta" default:"0" min:"0" max:"1e6" doc:"the proportional gain, in Hz; 0 is 0.3/rtt_max"`
	MinTh    time.Duration `param:"min_th" default:"800us" min:"0" max:"1h" doc:"the wait at which the L4S queue begins to mark"`
	Range    time.Duration `param:"range" default:"400us" min:"0" max:"1h" doc:"how much more it takes to mark every packet; 0 is a step"`
	ThLen    int           `param:"th_len" default:"1" min:"0" max:"1e9" doc:"an L4S queue of no more packets than this is not marked for its wait"`
	Weight   float64       `param:"classic_weight" default:"0.0625" min:"0.001" max:"1" doc:"the Classic queue's share of the link while both hold packets"`

	port    *Port
	lq, cq  recurring
	base    float64 // p'
	prevq   time.Duration
	updated measure.Time
	credit  float64 // the Classic queue's, in weighted bytes
}

// A recurring queue spaces its signals evenly.
type recurring struct {
	FIFO
	count float64
}

func (r *recurring) recur(likelihood float64) bool { // figure 4
	if r.count += likelihood; r.count <= 1 {
		return false
	}
	r.count--
	return true
}

func (r *recurring) head() *Packet { return &r.ring[r.FIFO.head&uint(len(r.ring)-1)] }

// time is how long the first packet has waited.
func (r *recurring) time(now measure.Time) time.Duration {
	if r.Len() == 0 {
		return 0
	}
	return max(0, now.Sub(r.head().Arrived))
}

func (q *dualPI2) Attach(port *Port) { q.port = port }

func (q *dualPI2) Len() int { return q.lq.Len() + q.cq.Len() }

func (q *dualPI2) Drain() []Packet {
	packets := append(q.lq.Drain(), q.cq.Drain()...)
	slices.SortStableFunc(packets, func(a, b Packet) int { return cmp.Compare(a.Arrived, b.Arrived) })
	return packets
}

func (q *dualPI2) Enqueue(now measure.Time, p Packet) { // figure 3
	q.catchUp(now)
	switch {
	case !q.port.Limit.admits(q.Len(), q.lq.bytes+q.cq.bytes+max(q.port.MTU, measure.Bytes(p.Size))):
		q.port.Drop(p)
	case p.Flags&(L4S|Marked) != 0:
		q.lq.Push(p)
	default:
		q.cq.Push(p)
	}
}

func (q *dualPI2) Dequeue(now measure.Time) (Packet, bool) { // figure 7
	q.catchUp(now)
	pCL, pC := q.Coupling*q.base, q.base*q.base
	overload := pC >= min(1/(q.Coupling*q.Coupling), 1)
	for q.Len() > 0 {
		if !q.schedulesL4S() {
			if p := q.cq.Pop(); !q.cq.recur(pC) || q.port.Signal(&p, !overload) {
				return p, true
			}
			continue
		}
		native := q.laqm(now)
		p := q.lq.Pop()
		// The likelihood is held to 1: more would pile up in the count, and drop every packet.
		if pCL >= 1 && q.lq.recur(pC) {
			q.port.Drop(p)
		} else if !q.lq.recur(min(max(native, pCL), 1)) || q.port.Signal(&p, true) {
			return p, true
		}
	}
	return Packet{}, false
}

// schedulesL4S is weighted round robin, by bytes.
func (q *dualPI2) schedulesL4S() bool {
	if q.lq.Len() == 0 || q.cq.Len() == 0 {
		q.credit = 0
		return q.lq.Len() > 0
	}
	if price := (1 - q.Weight) * float64(q.cq.head().Size); q.credit >= price {
		q.credit -= price
		return false
	}
	q.credit += q.Weight * float64(q.lq.head().Size)
	return true
}

// laqm is the ramp of figure 5, for the first L4S packet. That packet counts in
// the length, as the text beside figure 7 has it: only a queue of one is spared.
func (q *dualPI2) laqm(now measure.Time) float64 {
	switch over := q.lq.time(now) - q.MinTh; {
	case q.lq.Len() <= q.ThLen || over < 0:
		return 0
	case over >= q.Range:
		return 1
	default:
		return float64(over) / float64(q.Range)
	}
}

// catchUp makes the updates of figure 8 that a timer would have made by now.
func (q *dualPI2) catchUp(now measure.Time) {
	tUpdate := max(cmp.Or(q.TUpdate, min(q.Target, q.RTTMax/3)), 100*time.Microsecond)
	for now.Sub(q.updated) >= tUpdate {
		if q.base == 0 && q.prevq == 0 && q.Len() == 0 {
			q.updated = now.Add(-(now.Sub(q.updated) % tUpdate)) // at rest, they change nothing
			return
		}
		q.updated = q.updated.Add(tUpdate)
		rttMax := q.RTTMax.Seconds()
		alpha, beta := cmp.Or(q.Alpha, 0.1*tUpdate.Seconds()/(rttMax*rttMax)), cmp.Or(q.Beta, 0.3/rttMax)
		curq := max(q.cq.time(q.updated), q.lq.time(q.updated))
		q.base += alpha*(curq-q.Target).Seconds() + beta*(curq-q.prevq).Seconds()
		q.base, q.prevq = max(0, min(q.base, 1)), curq
	}
}
