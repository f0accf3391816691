package linkfile

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"testbed/emulate/queue"
	"testbed/measure"
)

// MaxPackets is the most packets that a path and its buffers may hold.
const MaxPackets = 4_000_000

// OneBDP is the default buffer.
var OneBDP = Buffer{bdp: 1}

// Rate is a link's rate. Zero is an outage.
type Rate measure.Rate

// UnmarshalText reads a rate, or a zero that needs no unit.
func (r *Rate) UnmarshalText(raw []byte) error {
	text := string(raw)
	if value, err := measure.ParseNumber(text); err == nil && value == 0 {
		*r = 0
		return nil
	}
	rate, err := measure.ParseRate(text)
	if err == nil && rate > 0 && rate < measure.Kbit {
		return fmt.Errorf("%s is too small; the minimum is 1Kbit, or 0 for an outage", text)
	}
	*r = Rate(rate)
	return err
}

func (r Rate) String() string {
	if r == 0 {
		return "0"
	}
	return measure.Rate(r).String()
}

// Buffer is a queue's size, in one of four units.
type Buffer struct {
	packets int
	bytes   measure.Bytes
	time    time.Duration
	bdp     float64
}

// UnmarshalText reads 100p, 150KB, 20ms or 0.2bdp. A bare number is packets.
func (b *Buffer) UnmarshalText(raw []byte) error {
	text := string(raw)
	value, unit, err := measure.SplitUnit(text, "100p")
	if err != nil {
		return err
	}
	switch strings.ToLower(unit) {
	case "", "p", "pkt", "pkts", "packet", "packets":
		if value != math.Trunc(value) {
			return fmt.Errorf("%q is not a whole number of packets; for a share of the path, write %vbdp", text, value)
		}
		if value > MaxPackets {
			return fmt.Errorf("%q is over the limit of %d packets", text, MaxPackets)
		}
		b.packets = int(value)
	case "bdp", "xbdp":
		b.bdp = value
	default:
		if b.bytes, err = measure.ParseBytes(text); err != nil {
			b.time, err = measure.ParseDuration(text)
		}
		if err != nil {
			return fmt.Errorf("%q is not a size of buffer; write packets, bytes, time or a share of the path: 100p, 150KB, 20ms, 0.2bdp", text)
		}
	}
	if *b == (Buffer{}) {
		return fmt.Errorf("%q holds no packet; the minimum is 1p", text)
	}
	return nil
}

func (b Buffer) String() string {
	switch {
	case b.packets > 0:
		return strconv.Itoa(b.packets) + "p"
	case b.bytes > 0:
		return b.bytes.String()
	case b.time > 0:
		return measure.FormatDuration(b.time)
	}
	return strconv.FormatFloat(b.bdp, 'f', -1, 64) + "bdp"
}

// Limit sizes the buffer for a link. A time or a share of the path comes to a
// whole number of full packets, two at least, counted in bytes.
func (b Buffer) Limit(rate measure.Rate, rtt time.Duration, mtu, overhead measure.Bytes) queue.Limit {
	if b.packets > 0 || b.bytes > 0 {
		return queue.Limit{Packets: b.packets, Bytes: b.bytes}
	}
	seconds := b.time.Seconds() + b.bdp*rtt.Seconds()
	packets := math.Round(float64(rate) * seconds / 8 / float64(mtu+overhead))
	return queue.Limit{Bytes: measure.Bytes(min(max(2, packets), 1e12)) * mtu}
}

// QueueName is a registered discipline, spelt as the registry spells it.
type QueueName string

// UnmarshalText refuses a name that is not registered.
func (q *QueueName) UnmarshalText(raw []byte) error {
	info, ok := queue.Lookup(string(raw))
	if !ok {
		_, err := queue.Spec{Type: string(raw)}.New()
		return err
	}
	*q = QueueName(info.Name)
	return nil
}
