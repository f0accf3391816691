package linkfile

import (
	"errors"
	"reflect"
	"slices"
	"time"

	"testbed/emulate"
	"testbed/internal/tracefile"
	"testbed/measure"
)

// Trace is a file that the link follows, and how to read it.
type Trace struct {
	File     string        `yaml:"file,short" doc:"in Mahimahi's format, or a table of times and rates; it may be gzipped"`
	Time     string        `yaml:"time" doc:"the column of times, by its heading or its number from 1; default: by the headings"`
	Rate     string        `yaml:"rate" doc:"the column of rates; default: by the headings"`
	RTT      string        `yaml:"rtt" doc:"a column that the RTT follows; default: none"`
	Loss     string        `yaml:"loss" doc:"a column that random loss follows; default: none"`
	TimeUnit string        `yaml:"time_unit" oneof:"ns,us,ms,s,min,h" doc:"of the times; default: by their heading"`
	Unit     string        `yaml:"unit" doc:"of the rates, as bit, kbit, Mbit or kB/s; default: by their heading"`
	Interval time.Duration `yaml:"interval" min:"1us" max:"24h" doc:"the time from one row to the next, in place of a column of times"`
}

// A Recording is a Trace that has been read. Each part is nil if the file does not give it.
type Recording struct {
	rate *emulate.Trace
	rtt  *emulate.Steps[time.Duration]
	loss *emulate.Steps[measure.Fraction]
}

// Parse reads the text of the trace's file, which is at path.
func (t Trace) Parse(path, text string) (r Recording, err error) {
	read, err := tracefile.Parse(path, text, tracefile.Options(t))
	if err != nil {
		return r, err
	}
	if read.Chances != nil {
		r.rate = &emulate.Trace{Chances: read.Chances}
	}
	if read.RTTs != nil {
		r.rtt = &emulate.Steps[time.Duration]{Ends: read.Ends, Values: read.RTTs}
	}
	if read.Losses != nil {
		r.loss = &emulate.Steps[measure.Fraction]{Ends: read.Ends, Values: read.Losses}
	}
	return r, nil
}

// follow has a side take the rate and the loss from its trace, and keeps the RTT for
// [Resolver.delays]. A new rate or trace ends all that the old trace gave.
func (r *Resolver) follow(s *side, l *Link, path string) (err error) {
	var read Recording
	switch {
	case l.Trace.File != "":
		read, err = r.ReadTrace(l.Trace, r.Tree.Find(path+".trace.file").At)
	case l.Trace != Trace{}:
		err = errors.New("there is no file; name one, as in {file: drive.csv, rate: dl_kbps}")
	case valueOr(l.Rate, 0) == 0 || s.keys.Trace == nil:
		return nil
	}
	switch {
	case err != nil:
		return r.Tree.Errorf(path+".trace", "%w", err)
	case read.rate != nil && l.Rate != nil:
		return r.Tree.Errorf(path+".trace", "a trace replaces the rate; remove one of them, or set the rate to null")
	case read.loss != nil && l.Loss != nil && !reflect.ValueOf(*l.Loss).IsZero():
		return r.Tree.Errorf(path+".trace.loss", "the link has a loss of its own too; remove one of them, or set it to null")
	}
	c := &s.keys
	if s.rtt = read.rtt; c.Loss.Steps != nil {
		c.Loss = emulate.Loss{}
	}
	if read.rate != nil {
		c.Rate, c.Trace, c.Down = 0, read.rate, false
		s.key("rate")
	}
	if read.loss != nil {
		c.Loss, l.Loss = emulate.Loss{Steps: read.loss}, nil
		var from time.Duration
		for i, end := range read.loss.Ends {
			c.Loss.Probability += read.loss.Values[i] * measure.Fraction(end-from)
			from = end
		}
		c.Loss.Probability = min(1, c.Loss.Probability/measure.Fraction(from)) // the sum is rounded
		s.key("loss")
	}
	return nil
}

// tracedRTT puts the least of a trace's RTTs in the phase, as if it had been written there.
func (r *Resolver) tracedRTT(p *pipes, ph *Phase, path string) error {
	switch rtt := p.rtt(); {
	case ph.Trace.RTT == "" && (ph.Reverse == nil || ph.Reverse.Trace.RTT == ""):
		if ph.RTT != nil || ph.Delay != nil || ph.Netem != "" && p.forward.lined["delay"] {
			p.forward.rtt, p.reverse.rtt = nil, nil
		}
	case p.forward.rtt != nil && p.reverse.rtt != nil:
		return r.Tree.Errorf(path+".trace.rtt", "the traces of both directions give the RTT; remove rtt from one of them")
	case ph.RTT != nil || ph.Delay != nil || ph.Netem != "" && p.forward.lined["delay"]:
		return r.Tree.Errorf(path+".trace.rtt", "the link has an rtt or a delay of its own too; remove one of them, or set it to null")
	default:
		ph.RTT = new(slices.Min(rtt.Values))
	}
	return nil
}

// shareRTT divides what a trace's RTTs have over the least of them: half each way,
// unless the reverse direction has a delay of its own.
func (p *pipes) shareRTT() {
	p.forward.keys.ExtraDelay, p.reverse.keys.ExtraDelay = nil, nil
	rtt := p.rtt()
	if rtt == nil {
		return
	}
	least, there, back := slices.Min(rtt.Values), slices.Clone(rtt.Values), make([]time.Duration, len(rtt.Values))
	for i := range there {
		if !p.reverse.has("delay") {
			back[i] = (there[i] - least) / 2
		}
		there[i] -= least + back[i]
	}
	p.forward.keys.ExtraDelay = &emulate.Steps[time.Duration]{Ends: rtt.Ends, Values: there}
	p.reverse.keys.ExtraDelay = &emulate.Steps[time.Duration]{Ends: rtt.Ends, Values: back}
}

func (p *pipes) rtt() *emulate.Steps[time.Duration] {
	if p.forward.rtt != nil {
		return p.forward.rtt
	}
	return p.reverse.rtt
}
