package netem

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"testbed/emulate"
	"testbed/internal/prose"
	"testbed/measure"
)

// Format is the reverse of Parse.
func (r Reader) Format(c *emulate.Config) string {
	p := prose.Phrases{fmt.Sprint("limit ", c.Buffer.Packets)}
	chance := func(name string, c emulate.Chance) {
		p.Add(c.Probability > 0, "%s %s", name, percents(c.Probability))
		p.Add(c.Probability > 0 && c.Correlation > 0, "%s", percents(c.Correlation))
	}
	j := c.Jitter
	p.Add(c.Delay+j.Amount > 0, "delay %s", FormatTime(c.Delay))
	if j.Amount > 0 {
		p = append(p, FormatTime(j.Amount))
		p.Add(j.Correlation > 0, "%s", percents(j.Correlation))
		if j.Table != nil {
			j.Distribution = emulate.Distribution(j.Table.Name)
		}
		p.Add(j.Distribution != "", "distribution %s", j.Distribution)
	}
	before := len(p)
	if g, f := c.Loss.GilbertElliott, c.Loss.FourState; g != nil {
		p = append(p, "loss gemodel "+percents(g.P, g.R, g.LossBad, g.LossGood))
	} else if f != nil {
		p = append(p, "loss state "+percents(f.P13, f.P31, f.P32, f.P23, f.P14))
	}
	chance("loss", c.Loss.Chance)
	p.Add(c.Loss.ECN && len(p) > before, "ecn")
	chance("duplicate", c.Duplicate)
	chance("reorder", c.Reorder.Chance)
	p.Add(c.Reorder.Gap > 0, "gap %d", c.Reorder.Gap)
	chance("corrupt", c.Corrupt)
	p.Add(c.Rate > 0, "rate %s", FormatRate(c.Rate))
	p.Add(c.Rate > 0 && c.Overhead != r.Framing, "%d", int(c.Overhead-r.Framing))
	p.Add(c.Slot.Max > 0, "slot %s %s", FormatTime(c.Slot.Min), FormatTime(c.Slot.Max))
	p.Add(c.Slot.Packets > 0, "packets %d", c.Slot.Packets)
	p.Add(c.Slot.Bytes > 0, "bytes %d", int64(c.Slot.Bytes))
	p.Add(c.Seed != 0, "seed %d", c.Seed)
	return strings.Join(p, " ")
}

// FormatTime is the reverse of ParseTime.
func FormatTime(d time.Duration) string { return number(float64(d)/1e6) + "ms" }

// FormatRate is the reverse of ParseRate.
func FormatRate(rate measure.Rate) string {
	if rate < measure.Mbit {
		return number(float64(rate)/1e3) + "Kbit"
	}
	return number(rate.Mbps()) + "Mbit"
}

func percents(shares ...measure.Fraction) string {
	var words []string
	for _, share := range shares {
		words = append(words, number(100*float64(share))+"%")
	}
	return strings.Join(words, " ")
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 12, 64) }
