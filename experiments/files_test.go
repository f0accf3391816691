package experiments_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"testbed/agents/cc"
	"testbed/examples"
	"testbed/experiments"
	"testbed/internal/testkit"
	"testbed/measure"
	"testbed/results"
)

// goAIMD is the twin of examples/python/aimd.py.
type goAIMD struct {
	Peak float64 `trace:"peak"`
}

func (*goAIMD) OnAck(w *cc.Window, ack *cc.Ack) {
	if w.InSlowStart() {
		w.SlowStart(ack)
	} else {
		w.Grow(1, ack)
	}
}

func (a *goAIMD) OnLoss(w *cc.Window, _ cc.Loss) { a.Peak = w.Size; w.Reduce(0.5) }

// everything is the twin of testdata/everything.py.
type everything struct {
	Gain  float64       `param:"gain" default:"1"`
	Floor time.Duration `param:"floor" default:"0s"`
	Sum   float64       `trace:"sum"`
}

func (e *everything) see(values ...float64) {
	for _, v := range values {
		e.Sum = math.Mod(e.Sum+v, 7)
	}
}

func one(b bool) float64 { return map[bool]float64{true: 1}[b] }

func (*everything) Codepoint() cc.Codepoint { return cc.ECT1 }

func (e *everything) OnStart(w *cc.Window, now measure.Time) {
	e.see(now.Seconds(), float64(w.Seed%5), float64(w.MSS), one(w.LikeLinux), one(w.Paced))
}

func (*everything) OnStop(w *cc.Window, _ measure.Time) {
	for _, member := range w.Group.Members {
		member.Size += 3
	}
}

func (e *everything) OnAck(w *cc.Window, ack *cc.Ack) {
	if e.OnRecoveryAck(w, ack); w.InSlowStart() {
		w.SlowStart(ack)
	} else {
		w.Grow(e.Gain+e.Sum/7, ack)
	}
	w.PacingRate = measure.Rate(w.Size * float64(w.MSS*16) / max(w.SRTT, e.Floor).Seconds())
}

func (e *everything) OnRecoveryAck(w *cc.Window, a *cc.Ack) {
	e.see(a.Now.Seconds(), a.Segments, float64(a.Delivered), float64(a.Lost), float64(a.InFlight), a.RTT.Seconds(), a.SentAt.Seconds(), w.MinRTT.Seconds())
	e.see(float64(a.SampleSegments), a.SampleInterval.Seconds(), one(a.AppLimited), float64(a.MarkedBytes), math.Floor(float64(w.DeliveryRate(a))/1e5))
}

func (e *everything) OnLoss(w *cc.Window, l cc.Loss) {
	losses := cc.Shared[float64](w.Group)
	*losses++
	e.see(l.Now.Seconds(), float64(l.Signal), float64(l.InFlight), one(l.Repeat), *losses)
	w.Reduce(0.5 / float64(len(w.Group.Members)))
}

func (e *everything) OnRound(_ *cc.Window, r cc.Round) {
	e.see(r.Now.Seconds(), r.MinRTT.Seconds(), r.MeanRTT.Seconds(), r.MaxRTT.Seconds(), float64(r.Samples), float64(r.Delivered), one(r.InRecovery))
}

func (e *everything) OnRecovered(_ *cc.Window, now measure.Time) { e.see(now.Seconds(), 1) }
func (e *everything) OnUndo(_ *cc.Window, now measure.Time)      { e.see(now.Seconds(), 2) }
func (e *everything) OnLost(_ *cc.Window, sent measure.Time)     { e.see(sent.Seconds(), 3) }

func (e *everything) OnSent(_ *cc.Window, s cc.Sent) {
	e.see(s.Now.Seconds(), float64(s.InFlight), one(s.AppLimited))
}

func init() {
	cc.Register(cc.Info{Name: "go-aimd"}, func() cc.Algorithm { return new(goAIMD) })
	cc.Register(cc.Info{Name: "everything"}, func() cc.Algorithm { return new(everything) })
}

// runFiles runs the e.yaml of a folder under sim, into its folder out.
func runFiles(t testing.TB, dir, out string, resume bool) (*results.Summary, error) {
	t.Helper()
	exp, err := experiments.Load(filepath.Join(dir, "e.yaml"))
	if err != nil {
		return nil, err
	}
	return experiments.Run(t.Context(), exp, experiments.Options{
		Engine: experiments.Sim, Out: filepath.Join(dir, out), Pcap: true, NoReport: true, NoLongRun: true, Resume: resume, Jobs: 2})
}

func savedFile(t *testing.T, pattern ...string) []byte {
	t.Helper()
	found, _ := filepath.Glob(filepath.Join(pattern...))
	if len(found) == 0 {
		t.Fatalf("there is no %s", filepath.Join(pattern...))
	}
	data, err := os.ReadFile(found[0])
	if err != nil {
		t.Fatal(err)
	}
	return data
}

const plainPath = "seed: 3\nduration: 4s\nbottleneck: {rate: 5Mbit, rtt: 30ms}\n"

func aimdWith(old, now string) string {
	return strings.Replace(string(examples.Starter("mine.py")), old, now, 1)
}

func TestPythonAgreesWithItsGoTwinPacketForPacket(t *testing.T) {
	testkit.Need(t, "python3")
	const hardPath = "seed: 3\nduration: 6s\nbottleneck: {rate: 5Mbit, rtt: 30ms, loss: 1%, reorder: 2%, queue: codel,\n" +
		"  schedule: [{at: 2s, loss: 100%}, {at: 3s, loss: 1%}]}\n"
	for _, c := range []struct{ twin, source, entry, variable string }{
		{"go-aimd", aimdWith("", ""), "count: 2", "peak"},
		{"go-aimd", aimdWith("", ""), "tcp: {recovery: newreno}", "peak"},
		{"go-aimd", aimdWith("", ""), "web: {clients: 5}", ""},
		{"everything", string(savedFile(t, "testdata/everything.py")), "count: 3, stagger: 200ms, size: 300kB, params: {gain: 50%, floor: 40ms}", "sum"},
	} {
		var captures [2][]byte
		var variables [2]float64
		for i, name := range []string{c.twin, "mine.py"} {
			dir := testkit.Dir(t, map[string]string{"mine.py": c.source, "e.yaml": fmt.Sprintf("%sflows: [{name: f, cc: %s, %s}]", hardPath, name, c.entry)})
			summary, err := runFiles(t, dir, "out", false)
			if err != nil {
				t.Fatal(err)
			}
			captures[i], variables[i] = savedFile(t, dir, "out/runs/*/capture.pcap"), summary.Runs[0].Metrics["flows.f.vars."+c.variable]
		}
		if len(captures[0]) < 10_000 || !bytes.Equal(captures[0], captures[1]) {
			t.Errorf("%s, %s: the captures have %d and %d bytes, and should be the same", c.twin, c.entry, len(captures[0]), len(captures[1]))
		}
		if variables[0] != variables[1] || c.variable != "" && variables[0] == 0 {
			t.Errorf("%s, %s: %s is %v in Go and Python", c.twin, c.entry, c.variable, variables)
		}
	}
}

func TestAMistakeInPythonIsNamedWithItsLine(t *testing.T) {
	testkit.Need(t, "python3")
	const old = "w.reduce(self._decrease)"
	line := 1 + strings.Count(strings.Split(aimdWith("", ""), old)[0], "\n")
	at := fmt.Sprintf(`^at 0\.\d+s: flows.mine: \S*mine.py:%d: `, line)
	for code, want := range map[string]string{
		"print('so far'); 1 / 0":                       at + `ZeroDivisionError in on_loss(?s).*mine: so far`,
		"w.cwnd = 3":                                   at + `AttributeError.*it has .*size`,
		"w.size = float('nan')":                        at + `on_loss set w.size to nan`,
		"w.reduce(float('nan')); w.threshold = 'five'": at + `on_loss set w\.\w+ to`,
		"raise SystemExit":                             at + `SystemExit`,
		"input()":                                      at + `EOFError`,
		"import ctypes; ctypes.string_at(0)":           `^at .*python3 ended .*segmentation`,
		"while True: pass":                             at + `on_loss has not returned`,
		"x = )":                                        fmt.Sprintf(`mine.py:%d: SyntaxError`, line),
		"pass\n    def on_rond(self, w, r): pass":      fmt.Sprintf(`mine.py:%d: .*did you mean on_round`, line+1),
	} {
		t.Run(code, func(t *testing.T) {
			t.Parallel()
			dir := testkit.Dir(t, map[string]string{"mine.py": aimdWith(old, code), "e.yaml": plainPath + "repeat: 2\nflows: [mine.py]"})
			if _, err := runFiles(t, dir, "out", false); !errors.Is(err, experiments.ErrBadInput) || !regexp.MustCompile(want).MatchString(err.Error()) {
				t.Errorf("got %v, want bad input like %s", err, want)
			}
		})
	}
}

func TestPythonIsMissing(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	dir := testkit.Dir(t, map[string]string{"mine.py": aimdWith("", "") + "# unseen\n", "e.yaml": plainPath + "flows: [mine.py]"})
	if _, err := runFiles(t, dir, "out", false); !errors.Is(err, experiments.ErrUnable) || !strings.Contains(err.Error(), "install the package python3") {
		t.Errorf("got %v", err)
	}
}

func TestARunDirectoryKeepsTheCodeThatRan(t *testing.T) {
	testkit.Need(t, "python3")
	source := "import random, helper\n" + aimdWith("self.peak = w.size", "self.late = helper.SHARE; print(random.random(), random.Random().random())")
	dir := testkit.Dir(t, map[string]string{"My algo.py": "\ufeff" + strings.ReplaceAll(source, "\n", "\r\n"), "helper.py": "SHARE = 7\n",
		"e.yaml": plainPath + "flows: [My algo.py, go-aimd, cubic]"})
	run := func(out string) *results.Summary {
		summary, err := runFiles(t, dir, out, false)
		if err != nil {
			t.Fatal(err)
		}
		return summary
	}
	first := run("a").Runs[0]
	run("b")
	if a, b := savedFile(t, dir, "a/runs/*/algorithm.log"), savedFile(t, dir, "b/runs/*/algorithm.log"); !bytes.Equal(a, b) || !*first.Provenance.Repeatable {
		t.Errorf("one seed printed\n%s\nand\n%s", a, b)
	}
	testkit.Near(t, "an attribute that __init__ does not set", first.Metrics["flows.Myalgo.vars.late"], 7, 1e-9)
	program, _ := os.Executable()
	if code := first.Provenance.Code; len(code) != 2 || code["go-aimd"] != fmt.Sprintf("%x", sha256.Sum256(savedFile(t, program))) {
		t.Errorf("the code that ran is recorded as %v", code)
	}

	if err := os.WriteFile(filepath.Join(dir, "helper.py"), []byte("import time\nSHARE = 8\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if _, err := runFiles(t, dir, "a", true); !errors.Is(err, experiments.ErrBadInput) || !strings.Contains(err.Error(), "helper.py") {
		t.Errorf("resuming with changed code: %v", err)
	}
	if changed := run("c").Runs[0]; *changed.Provenance.Repeatable || changed.Provenance.Code["Myalgo"] == first.Provenance.Code["Myalgo"] {
		t.Errorf("code that has changed, and can read the clock, is recorded as %+v", changed.Provenance)
	}
	saved, err := experiments.Load(filepath.Join(dir, "a", results.ExperimentFile))
	if err != nil {
		t.Fatal(err)
	}
	again, err := experiments.Run(t.Context(), saved, experiments.Options{Engine: experiments.Sim, NoLongRun: true})
	if err != nil {
		t.Fatal(err)
	}
	testkit.Near(t, "the saved copy's attribute", again.Runs[0].Metrics["flows.Myalgo.vars.late"], 7, 1e-9)
}

// BenchmarkPython runs 10 s at 100 Mbit/s with an AIMD in Go, and with its twin in Python.
func BenchmarkPython(b *testing.B) {
	for _, name := range []string{"go-aimd", "../examples/python/aimd.py"} {
		b.Run(filepath.Base(name), func(b *testing.B) {
			exp, err := experiments.Parse([]byte("{duration: 10s, bottleneck: {rate: 100Mbit, rtt: 50ms}, flows: [" + name + "]}"))
			for err == nil && b.Loop() {
				_, err = experiments.Run(b.Context(), exp, experiments.Options{Engine: experiments.Sim, NoLongRun: true})
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(10*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
