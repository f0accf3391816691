package emulate

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"testbed/measure"
)

// longest bounds every span in a Config, so that no sum of them overflows.
const (
	longestDays = 30
	longest     = longestDays * 24 * time.Hour
)

// MeanRate returns Rate, or the mean of the Trace that stands in its place.
func (c *Config) MeanRate() measure.Rate {
	if c.Trace != nil {
		return c.Trace.MeanRate()
	}
	return c.Rate
}

// Validate says why a link could not run c, if it could not.
func (c *Config) Validate() error {
	if err := c.validateOne(); err != nil {
		return err
	}
	if n := len(c.Schedule); c.Period < 0 || c.Period > 0 && n > 0 && c.Schedule[n-1].At.Sub(c.Schedule[0].At) > c.Period {
		return errors.New("a schedule that repeats must fit within its period")
	}
	for i, change := range c.Schedule {
		if change.At < 0 || i > 0 && change.At < c.Schedule[i-1].At {
			return fmt.Errorf("the change at %v is out of order; sort the schedule by time", change.At)
		}
		if err := change.Config.validateOne(); err != nil {
			return fmt.Errorf("the change at %v: %w", change.At, err)
		}
	}
	return nil
}

func (c *Config) validateOne() error {
	switch t := c.Trace; {
	case c.Rate != 0 && !(c.Rate >= 1):
		return fmt.Errorf("a rate of %v is below the minimum, 1bit", c.Rate)
	case t != nil && (len(t.Chances) == 0 || t.Chances[0] < 0 || t.period() <= 0 || !slices.IsSorted(t.Chances)):
		return errors.New("a trace's times must not decrease, and must end above zero")
	case !c.ExtraDelay.valid(longest) || !c.Loss.Steps.valid(1):
		return errors.New("steps of delay or loss need a possible value for each end, and the ends must increase")
	case c.Loss.Packets != nil && !slices.IsSorted(*c.Loss.Packets):
		return errors.New("the numbers of the packets to lose must not decrease")
	case c.Overhead < 0 || c.Overhead > 65535:
		return fmt.Errorf("an overhead of %v is outside 0 to 65535 bytes", c.Overhead)
	case c.Burst < 0 || c.MTU < 0 || c.Buffer.Packets < 0 || c.Buffer.Bytes < 0 || c.Reorder.Gap < 0:
		return errors.New("burst, mtu, buffer and gap must not be negative")
	case min(c.Delay, c.Jitter.Amount) < 0 || max(c.Delay, c.Jitter.Amount) > longest:
		return fmt.Errorf("delay and jitter must be from 0 to %d days", longestDays)
	case c.Policer != Policer{} && (!(c.Policer.Rate >= 1) || c.Policer.Burst <= 0):
		return errors.New("a policer needs a rate and a burst")
	case c.Slot != Slot{} && (c.Slot.Min < 0 || c.Slot.Max < max(c.Slot.Min, time.Microsecond) || c.Slot.Max > longest):
		return fmt.Errorf("a slot's max must be at least its min, and from 1us to %d days", longestDays)
	case c.OnOff != OnOff{} && (min(c.OnOff.On, c.OnOff.Off) < time.Millisecond || max(c.OnOff.On, c.OnOff.Off) > longest):
		return fmt.Errorf("on_off needs both on_for and off_for, from 1ms to %d days", longestDays)
	case c.Jitter.Table != nil && len(c.Jitter.Table.Values) == 0:
		return errors.New("a table of jitter needs some values")
	}
	if _, known := shapes[c.Jitter.Distribution]; !known {
		return fmt.Errorf("no distribution %q; choose from uniform, normal, pareto, paretonormal", c.Jitter.Distribution)
	}
	if err := c.validateChances(); err != nil {
		return err
	}
	_, err := c.Queue.New()
	return err
}

func (c *Config) validateChances() error {
	shares := []measure.Fraction{c.Jitter.Correlation}
	for _, chance := range []Chance{c.Loss.Chance, c.Reorder.Chance, c.Duplicate, c.Corrupt} {
		shares = append(shares, chance.Probability, chance.Correlation)
	}
	if g := c.Loss.GilbertElliott; g != nil {
		shares = append(shares, g.P, g.R, g.LossBad, g.LossGood)
	}
	if f := c.Loss.FourState; f != nil {
		const rounding = 1e-12
		if f.P13+f.P14 > 1+rounding || f.P31+f.P32 > 1+rounding {
			return errors.New("four-state loss: neither p13 + p14 nor p31 + p32 may be over 100%")
		}
		shares = append(shares, f.P13, f.P31, f.P32, f.P23, f.P14)
	}
	for _, share := range shares {
		if !(share >= 0 && share <= 1) {
			return fmt.Errorf("a probability or correlation of %v is outside 0 to 100%%", share)
		}
	}
	return nil
}
