package nistnet

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/fault"
	"testbed/internal/param"
	"testbed/measure"
)

// mostWaiting bounds an entry's queue, which in NIST Net only memory does.
const mostWaiting = 10000

var options = []string{"--delay", "--drop", "--dup", "--bandwidth", "--drd"}

func readOptions(w *script.Words) (p rules.Pipe, err error) {
	p.Buffer.Packets = mostWaiting
	for !w.Done() && (strings.HasPrefix(w.Peek(), "--") || !strings.HasPrefix(w.Peek(), "-")) {
		w.Cut("=")
		option := w.Keyword()
		w.Accept("=")
		switch option {
		case "--delay":
			err = readDelay(w, &p.Link)
		case "--drop":
			p.Loss, err = readChance(w)
		case "--dup":
			p.Link.Duplicate, err = readChance(w)
		case "--bandwidth":
			p.Link.Rate, err = readBandwidth(w)
		case "--drd":
			p.Discipline, err = readDRD(w)
		default:
			return p, fmt.Errorf("no option %q; %s", option, fault.Suggest(option, options))
		}
		if err != nil {
			return p, script.Within(option, err)
		}
	}
	return p, p.Validate()
}

// readDelay reads "MS [SIGMA[/CORRELATION]]". NIST Net draws each packet's delay
// on its own from a table with a heavy tail, so packets may overtake.
func readDelay(w *script.Words, link *emulate.Config) (err error) {
	link.Jitter = emulate.Jitter{}
	if link.Delay, err = w.Milliseconds(); err != nil || !w.AtNumber() {
		return err
	}
	jitter := emulate.Jitter{Distribution: emulate.ParetoNormal, Reorder: true}
	w.Cut("/")
	if jitter.Amount, err = w.Milliseconds(); err != nil {
		return err
	}
	if jitter.Correlation, err = readCorrelation(w); jitter.Amount > 0 {
		link.Jitter = jitter
	}
	return err
}

// readChance reads "PERCENT[/CORRELATION]".
func readChance(w *script.Words) (c emulate.Chance, err error) {
	w.Cut("/")
	percent, _, err := w.Quantity("0.5, a percentage", "%")
	if err != nil {
		return c, err
	}
	if percent > 100 {
		return c, fmt.Errorf("%s is over 100; write a percentage", script.Number(percent))
	}
	c.Probability = measure.Fraction(percent / 100)
	c.Correlation, err = readCorrelation(w)
	return c, err
}

func readCorrelation(w *script.Words) (measure.Fraction, error) {
	w.Cut("/")
	if !w.Accept("/") && !w.AtNumber() {
		return 0, nil
	}
	if w.AtNumber() && w.Peek()[0] == '-' {
		return 0, fmt.Errorf("a negative correlation, %s, is not supported; write one from 0 to 1", w.Next())
	}
	value, _, err := w.Quantity("0.5")
	if value > 1 {
		return 0, fmt.Errorf("a correlation of %s is over 1; write one such as 0.5", script.Number(value))
	}
	return measure.Fraction(value), err
}

func readBandwidth(w *script.Words) (measure.Rate, error) {
	const most = 1000 * measure.Gbit
	bytes, _, err := w.Quantity("1250000, in bytes per second")
	if rate := measure.Rate(8 * bytes); rate <= most {
		return rate, err
	}
	return 0, fmt.Errorf("it is over %v; write 0 for no limit", most)
}

// readDRD reads "MIN MAX", in packets. Two zeros switch it off.
func readDRD(w *script.Words) (spec queue.Spec, err error) {
	var bounds [2]int
	for i := range bounds {
		if bounds[i], err = w.Whole(0, mostWaiting); err != nil {
			return spec, err
		}
	}
	switch {
	case w.AtNumber() && !w.Accept("0"):
		return spec, errors.New("a third value, drdcongest, is not supported; leave it out, or mark with ipfw's red and ecn")
	case bounds == [2]int{}:
		return spec, nil
	case bounds[1] <= max(1, bounds[0]):
		return spec, fmt.Errorf("%d is not above the minimum; write the smaller value first, as in 10 50", bounds[1])
	}
	// The discipline takes a threshold of zero to mean "work it out".
	return queue.Spec{Type: "drd", Params: param.Values{"min": strconv.Itoa(max(1, bounds[0])), "max": strconv.Itoa(bounds[1])}}, nil
}

func formatOptions(p *rules.Pipe) string {
	var words []string
	correlated := func(value string, correlation measure.Fraction) string {
		if correlation == 0 {
			return value
		}
		return value + "/" + script.Number(float64(correlation))
	}
	if j := p.Link.Jitter; j.Amount > 0 {
		words = append(words, "--delay", script.Milliseconds(p.Link.Delay), correlated(script.Milliseconds(j.Amount), j.Correlation))
	} else if p.Link.Delay > 0 {
		words = append(words, "--delay", script.Milliseconds(p.Link.Delay))
	}
	for i, c := range []emulate.Chance{p.Loss, p.Link.Duplicate} {
		if c.Probability > 0 {
			words = append(words, [...]string{"--drop", "--dup"}[i], correlated(script.Number(100*float64(c.Probability)), c.Correlation))
		}
	}
	if p.Link.Rate > 0 {
		words = append(words, "--bandwidth", script.Number(float64(p.Link.Rate/8)))
	}
	if d := p.Discipline; d.Type != "" {
		words = append(words, "--drd", d.Params["min"], d.Params["max"])
	}
	return strings.Join(words, " ")
}
