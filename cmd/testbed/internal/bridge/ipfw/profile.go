package ipfw

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/internal/textfile"
	"testbed/measure"
)

// A profileFile is a distribution of extra time, by points of its cumulative curve.
type profileFile struct {
	rate    measure.Rate
	kept    measure.Fraction // loss-level
	samples int
	columns [2]string
	points  []profilePoint
}

type profilePoint struct {
	share measure.Fraction
	delay time.Duration
}

func (c *config) readProfile(name string) error {
	path := c.session.Find(name)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return fmt.Errorf("there is no file %.80q; name one of delays and probabilities", name)
	}
	text, err := textfile.Read(path, script.MaxFile)
	if err != nil {
		return err
	}
	f, err := parseProfile(name, text)
	if err != nil {
		return err
	}
	c.Link.Rate = cmp.Or(f.rate, c.Link.Rate)
	c.Profile = &rules.Profile{Name: name, Extra: f.table(), Kept: int(float64(f.kept)*float64(f.samples) + 1e-9)}
	return nil
}

func parseProfile(name, text string) (*profileFile, error) {
	f := &profileFile{kept: 1, samples: 100}
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		if err := f.read(script.Split(line)); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, i+1, err)
		}
	}
	if len(f.points) < 2 {
		return nil, fmt.Errorf(`%s: it has under two points; write "delay prob", and below it milliseconds and a probability on each line`, name)
	}
	slices.SortFunc(f.points, func(a, b profilePoint) int {
		return cmp.Or(cmp.Compare(a.share, b.share), cmp.Compare(a.delay, b.delay))
	})
	return f, nil
}

func (f *profileFile) read(w *script.Words) (err error) {
	switch word := w.Peek(); {
	case w.Done():
	case w.Accept("name"):
		w.Rest()
	case w.Accept("bw"):
		f.rate, err = readBandwidth(w)
	case w.Accept("loss-level"):
		f.kept, err = readProbability(w)
	case w.Accept("samples"):
		f.samples, err = w.Whole(2, 1024)
	case w.Accept("delay"), w.Accept("prob"):
		f.columns = [2]string{word, w.Keyword()}
	case !w.AtNumber():
		return unknown("keyword", word, strings.Fields("name bw loss-level samples delay prob"), nil)
	case !slices.Contains(f.columns[:], "delay") || !slices.Contains(f.columns[:], "prob"):
		return errors.New(`the columns have no order; put "delay prob" or "prob delay" above them`)
	default:
		err = f.readPoint(w)
	}
	if err == nil && !w.Done() {
		return fmt.Errorf("%q is an extra word on this line; remove it", w.Next())
	}
	return err
}

func (f *profileFile) readPoint(w *script.Words) (err error) {
	var p profilePoint
	for _, column := range f.columns {
		if column == "prob" {
			p.share, err = readProbability(w)
		} else if p.delay, err = w.Milliseconds(); p.delay > 10*time.Second {
			err = errors.New("it is over 10 s; write milliseconds")
		}
		if err != nil {
			return script.Within(column, err)
		}
	}
	f.points = append(f.points, p)
	return nil
}

// table samples the curve at even steps of probability. As in ipfw, it is zero outside the points.
func (f *profileFile) table() []time.Duration {
	table := make([]time.Duration, f.samples)
	place := func(p profilePoint) float64 { return float64(p.share)*float64(f.samples) + 1e-9 }
	for i, to := range f.points[1:] {
		from := f.points[i]
		for at := int(place(from)); at < int(place(to)); at++ {
			along := max(0, float64(at)-place(from)) / (place(to) - place(from))
			table[at] = from.delay + time.Duration(along*float64(to.delay-from.delay))
		}
	}
	return table
}
