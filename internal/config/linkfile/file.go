// Package linkfile is a link as people write it, and as it is told back to them.
// A file, its schedule, "lab set" and a bridge's flags all go through [Resolver].
package linkfile

import (
	"time"

	"testbed/emulate"
	"testbed/measure"
)

// Bottleneck is the shared link, and how it changes.
type Bottleneck struct {
	Phase
	MTU      measure.Bytes `yaml:"mtu" min:"128" max:"65000" doc:"the largest IP packet; default 1500"`
	Schedule []Change      `yaml:"schedule" doc:"changes during the run; what one does not name stays as it was"`
	Period   time.Duration `yaml:"schedule_period" min:"1ms" max:"168h" doc:"so often, the link goes back to its start and the schedule begins again; default: never"`
}

// Change is a step of the schedule.
type Change struct {
	At *time.Duration `yaml:"at" doc:"when the change is made"`
	Phase
}

// Phase is both directions of the bottleneck. Its Link is the forward one.
type Phase struct {
	Link
	RTT     *time.Duration `yaml:"rtt" max:"1h" doc:"two-way propagation time, half each way; default 50ms"`
	Reverse *Link          `yaml:"reverse" doc:"the other direction; default: the same rate, drop-tail, no impairment, and an ample buffer, or 1bdp if it has its own rate or carries data"`
}

// Link is one direction.
type Link struct {
	Rate      *Rate          `yaml:"rate" max:"1000Gbit" doc:"counts IP bytes plus overhead; default 100Mbit, and 0 is an outage"`
	Trace     Trace          `yaml:"trace" doc:"a file that the rate follows, and if asked the RTT and the loss"`
	Delay     *time.Duration `yaml:"delay" max:"1h" doc:"one-way propagation time, in place of rtt"`
	Buffer    *Buffer        `yaml:"buffer" doc:"the queue's size, as 100p, 150KB, 20ms or 0.2bdp; default 1bdp"`
	Queue     *Queue         `yaml:"queue" doc:"the discipline, by name or with its parameters; default droptail"`
	Overhead  *measure.Bytes `yaml:"overhead" max:"65535" doc:"bytes added to each packet; default 0, and Ethernet's is 38"`
	Burst     *measure.Bytes `yaml:"burst" max:"1GB" doc:"what an idle link may send at once; default 0"`
	Policer   *Policer       `yaml:"policer" doc:"a token bucket before the queue, which drops and never delays"`
	Slot      *Slot          `yaml:"slot" doc:"delivers in bursts, as Wi-Fi does"`
	Loss      *Loss          `yaml:"loss" doc:"random loss, after the queue"`
	OnOff     *OnOff         `yaml:"on_off" doc:"outages at random, which lose all that is sent"`
	Jitter    *Jitter        `yaml:"jitter" doc:"variation of each packet's delay"`
	Reorder   *Reorder       `yaml:"reorder" doc:"packets that skip the delay, and so overtake"`
	Duplicate *Chance        `yaml:"duplicate" doc:"packets that arrive twice"`
	Corrupt   *Corrupt       `yaml:"corrupt" doc:"packets that arrive damaged"`
	Netem     string         `yaml:"netem" doc:"this one direction in the words of tc-netem, as in \"delay 25ms 2ms loss 0.1%\""`
}

// Queue is a discipline and its parameters.
type Queue struct {
	Type   QueueName         `yaml:"type,short" doc:"see testbed list queues; the other keys are its parameters"`
	Params map[string]string `yaml:",rest"`
}

// Policer limits a rate by dropping.
type Policer struct {
	Rate  measure.Rate  `yaml:"rate" min:"1Kbit" max:"1000Gbit" doc:"at which the bucket fills; it counts as the link's rate does"`
	Burst measure.Bytes `yaml:"burst" max:"1000GB" doc:"what the bucket holds, and starts with; at least a full packet"`
}

// Slot is the time between bursts.
type Slot struct {
	Min time.Duration  `yaml:"min,short" max:"1h" doc:"the least time from one burst to the next"`
	Max *time.Duration `yaml:"max" max:"1h" doc:"the most; default: min"`
}

// OnOff is Mahimahi's on-off link.
type OnOff struct {
	On  time.Duration `yaml:"on_for" min:"1ms" max:"168h" doc:"the mean time between outages, exponentially distributed"`
	Off time.Duration `yaml:"off_for" min:"1ms" max:"168h" doc:"the mean length of an outage, likewise"`
}

// Chance is how often something befalls a packet.
type Chance struct {
	Rate        measure.Fraction `yaml:"rate,short" doc:"the share of packets, as 0.1% or 0.001"`
	Correlation measure.Fraction `yaml:"correlation" doc:"between one packet's fate and the next's"`
}

// Loss is a loss process.
type Loss struct {
	Chance
	GilbertElliott *GilbertElliott `yaml:"gilbert_elliott" doc:"two-state loss, in place of rate"`
	FourState      *FourState      `yaml:"four_state" doc:"four-state loss, in place of rate"`
	Packets        []int64         `yaml:"packets" min:"1" doc:"also lose these, counting from 1 all packets that enter this direction"`
}

// Corrupt damages packets.
type Corrupt struct {
	Chance
	Deliver bool `yaml:"deliver" doc:"a damaged UDP datagram reaches its program, with one bit of its payload flipped; default false"`
}

// GilbertElliott is two-state loss.
type GilbertElliott struct {
	P        measure.Fraction  `yaml:"p" doc:"chance per packet of going from good to bad"`
	R        *measure.Fraction `yaml:"r" doc:"from bad to good; default 1 - p"`
	LossBad  *measure.Fraction `yaml:"loss_bad" doc:"loss in the bad state; default 100%"`
	LossGood measure.Fraction  `yaml:"loss_good" doc:"loss in the good state; default 0"`
}

// FourState is four-state loss.
type FourState struct {
	P13 measure.Fraction  `yaml:"p13" doc:"from good to a burst of loss"`
	P31 *measure.Fraction `yaml:"p31" doc:"from a burst back to good; default 1 - p13"`
	P32 measure.Fraction  `yaml:"p32" doc:"from loss to delivery within a burst; default 0"`
	P23 *measure.Fraction `yaml:"p23" doc:"from delivery to loss within a burst; default 100%"`
	P14 measure.Fraction  `yaml:"p14" doc:"from good to one isolated loss; default 0"`
}

// Jitter varies delay.
type Jitter struct {
	Amount       time.Duration        `yaml:"amount,short" max:"1h" doc:"half-width if uniform, else standard deviation"`
	Distribution emulate.Distribution `yaml:"distribution" oneof:"uniform,normal,pareto,paretonormal" doc:"default uniform"`
	Correlation  measure.Fraction     `yaml:"correlation" doc:"between one packet's delay and the next's"`
	Reorder      bool                 `yaml:"reorder" doc:"let packets overtake; by default order is kept"`
}

// Reorder sends packets early.
type Reorder struct {
	Chance
	Gap int `yaml:"gap" min:"0" max:"1000000" doc:"at most one packet in so many"`
}
