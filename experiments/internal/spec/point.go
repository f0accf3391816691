package spec

import (
	"maps"
	"slices"
	"time"

	"testbed/agents"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/expect"
	"testbed/internal/config/document"
	"testbed/measure"
	"testbed/measure/metric"
	"testbed/results"
)

// Point is one combination of a case and the swept settings.
type Point struct {
	Index  int // from zero
	Params map[string]results.Value
	Repeat int
	// Precision, if not zero, is how well the results are to be known, and Open
	// says what may be chosen to that end.
	Precision float64
	Open      Open
	Victim    string // empty unless the point has a baseline
	Windows   []metric.Window
	Expect    []*expect.Expression

	tree     *document.Node
	declared []agents.Entry // with those of count 0, and without their flows
	flows    int
	interval time.Duration
	unbuilt  error // why an algorithm's file does not compile
	stops    bool  // some entry is told when to
	// The templates of the point's runs, which lack sampling times and offsets.
	main, baseline *engine.Scenario
}

// resolver checks the settings of one point against each other, and builds its scenario.
type resolver struct {
	tree     *document.Node
	file     File
	inputs   *inputs
	point    *Point
	scenario *engine.Scenario
	udpRate  float64 // bits per second, of all entries
	echoes   int64   // of all entries
}

func (p *Point) resolve(tree *document.Node, in *inputs, expects *expectations) error {
	r := &resolver{tree: tree, inputs: in, point: p}
	if err := document.Decode(tree, &r.file); err != nil {
		return err
	}
	f := &r.file
	if err := r.precision(); err != nil {
		return err
	}
	if f.Warmup >= f.Duration {
		return r.pastTheEnd("warmup", f.Warmup)
	}
	r.scenario = &engine.Scenario{Duration: f.Duration, Warmup: f.Warmup, Seed: uint64(f.Seed)}
	p.tree, p.Repeat, p.main = tree, f.Repeat, r.scenario
	for _, step := range []func() error{r.links, r.entries, r.checkInFlight, r.windows, r.sampling, r.stolen} {
		if err := step(); err != nil {
			return err
		}
	}
	p.Open.Duration = p.Open.Duration && p.Stretches()
	return expects.add(p, tree.Get("expect"))
}

func (r *resolver) errorf(path, format string, args ...any) error {
	return r.tree.Errorf(path, format, args...)
}

func (r *resolver) pastTheEnd(path string, t time.Duration) error {
	return r.errorf(path, "%s is not before the end of the run, %s; make it earlier, or the duration longer", measure.FormatDuration(t), measure.FormatDuration(r.file.Duration))
}

func (r *resolver) windows() error {
	if len(r.file.Windows) > MaxWindows {
		return r.errorf("windows", "there are over the limit of %d", MaxWindows)
	}
	for _, name := range slices.Sorted(maps.Keys(r.file.Windows)) {
		w, path := r.file.Windows[name], "windows."+name
		to := valueOr(w.To, r.file.Duration)
		switch {
		case !goodName(name):
			return r.errorf(path, "%q cannot name a window; use up to 64 letters, digits, _ and -", name)
		case w.From >= r.file.Duration:
			return r.pastTheEnd(path+".from", w.From)
		case to > r.file.Duration:
			return r.pastTheEnd(path+".to", to)
		case to <= w.From:
			return r.errorf(path+".to", "%s is not after from, %s; make it later", measure.FormatDuration(to), measure.FormatDuration(w.From))
		}
		r.point.Windows = append(r.point.Windows, metric.Window{Name: name, From: measure.Time(w.From), To: measure.Time(to)})
	}
	return nil
}

func (p *Point) entry(name string) *agents.Entry {
	if i := slices.IndexFunc(p.declared, func(e agents.Entry) bool { return document.SameKey(e.Name, name) }); i >= 0 {
		return &p.declared[i]
	}
	return nil
}

func (p *Point) entryNames() []string {
	names := make([]string, len(p.declared))
	for i := range p.declared {
		names[i] = p.declared[i].Name
	}
	return names
}
