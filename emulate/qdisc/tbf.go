package qdisc

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"testbed/emulate"
	"testbed/measure"
)

const (
	tbfParms  = 1
	tbfRate64 = 4

	linkLayerEthernet = 1

	// unlimited stands for no rate at all.
	unlimited = 1000 * measure.Gbit
	// timerSlack is how late tbf's timer may fire without the link losing
	// capacity. The price is that an idle link sends that much at once.
	timerSlack = time.Millisecond
	// deepestBucket is the most nanoseconds that tbf holds, in 32 bits.
	deepestBucket = time.Duration(math.MaxUint32)
)

type rateSpec struct {
	CellLog, LinkLayer uint8
	Overhead           uint16
	CellAlign          int16
	MPU                uint16
	Rate               uint32 // bytes a second
}

type tbfOptions struct {
	Rate, PeakRate     rateSpec
	Limit, Buffer, MTU uint32
}

// supported are the fields of a Config that qdiscs follow. Any other must be zero.
// Drifts only imitates what a real host does anyway.
var supported = strings.Fields(`Rate Overhead Burst MTU Delay Buffer Queue Reorder Duplicate Corrupt Drifts Schedule
	Loss.Chance Loss.GilbertElliott Loss.FourState Jitter.Amount Jitter.Distribution Jitter.Correlation Jitter.Reorder`)

const noTrace, netemLine = "follow a trace, for which Linux has no qdisc", "take ecn, seed or a distribution file from a line of netem"

var refusals = map[string]string{
	"Trace": noTrace, "ExtraDelay": noTrace, "Loss.Steps": noTrace, "Loss.ECN": netemLine, "Seed": netemLine, "Jitter.Table": netemLine,
	"Down": "make an outage (rate: 0), since tbf needs a rate", "Policer": "build a policer", "Slot": "deliver in slots (slot)",
	"OnOff": "switch a link on and off at random (on_off)", "Period": "repeat a schedule (schedule_period)",
	"Loss.Packets": "lose chosen packets (loss.packets)", "DeliverCorrupt": "deliver damaged datagrams (corrupt.deliver)",
}

// unsupported names the first field that is set and not supported.
func unsupported(v reflect.Value, prefix string) string {
	for field, value := range v.Fields() {
		switch name := prefix + field.Name; {
		case value.IsZero() || slices.Contains(supported, name):
		case name != "Loss" && name != "Jitter":
			return name
		default:
			if inner := unsupported(value, name+"."); inner != "" {
				return inner
			}
		}
	}
	return ""
}

// Shaping is c's rate and queue: tbf or htb, with the queue under it. The notes
// say where the kernel's queue differs from the one described.
func Shaping(c emulate.Config) (tree Tree, notes []string, err error) {
	if name := unsupported(reflect.ValueOf(c), ""); name != "" {
		return nil, nil, Cannot("%s", cmp.Or(refusals[name], "follow a link's "+name))
	}
	c.MTU = cmp.Or(c.MTU, 1500)
	under, notes, err := queueing(c)
	if err != nil {
		return nil, nil, err
	}
	rate := cmp.Or(c.Rate, unlimited)
	bucket := rate.Transmit(c.MTU+c.Overhead) + timerSlack
	if c.Burst > rate.Over(deepestBucket) || bucket > deepestBucket {
		return nil, nil, Cannot("send at %v with a packet or a burst that takes over 4 s, the most that tbf holds", rate)
	}
	bucket = min(max(bucket, rate.Transmit(c.Burst)), deepestBucket)

	perSecond := uint64(math.Round(float64(rate) / 8))
	spec := rateSpec{LinkLayer: linkLayerEthernet, Overhead: uint16(c.Overhead), Rate: uint32(min(perSecond, math.MaxUint32))}
	if under[0].timesPackets() {
		// htb sends on credit, so its bucket need not hold the packet.
		return append(Tree{htb(spec, perSecond, bucket-rate.Transmit(c.MTU+c.Overhead))}, under...), notes, nil
	}
	limit, _ := fifoLimit(c) // tbf hands its limit to a fifo under it
	tbf := Qdisc{Kind: "tbf", options: []option{{name: "rate and burst", kind: tbfParms, data: pack(tbfOptions{
		Rate: spec, Limit: limit, Buffer: ticks(bucket),
	})}}}
	if perSecond > math.MaxUint32 {
		tbf.options = append(tbf.options, option{name: "rate", kind: tbfRate64, data: pack(perSecond)})
	}
	return append(Tree{tbf}, under...), notes, nil
}
