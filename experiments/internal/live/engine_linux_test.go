package live

import (
	"context"
	"errors"
	"flag"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"testbed/agents/cc"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/spec"
	"testbed/internal/child"
	"testbed/internal/fault"
	"testbed/internal/testkit"
)

var leakRuns = flag.Int("leak-runs", 20, "how many runs TestRunsLeakNothing makes")

// faulty is an algorithm that goes wrong at its first ACK.
type faulty func()

func (f faulty) OnAck(*cc.Window, *cc.Ack) { f() }
func (faulty) OnLoss(*cc.Window, cc.Loss)  {}

func TestMain(m *testing.M) {
	for name, f := range map[string]faulty{
		"panics": func() { panic("oops") },
		"hangs":  func() { time.Sleep(time.Hour) },
		"exits":  func() { os.Exit(7) },
	} {
		cc.Register(cc.Info{Name: name}, func() cc.Algorithm { return &struct{ faulty }{f} })
	}
	child.Dispatch()
	os.Exit(m.Run())
}

func parse(t testing.TB, text string) *engine.Scenario {
	t.Helper()
	experiment, err := spec.Parse("test.yaml", text)
	if err != nil {
		t.Fatal(err)
	}
	return experiment.Points[0].Scenario(0)
}

func prepared(t testing.TB, text string) *engine.Scenario {
	t.Helper()
	s := parse(t, text)
	if _, err := New(Options{}).Prepare(t.Context(), []*engine.Scenario{s}); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestAFaultyAlgorithmIsAClearError(t *testing.T) {
	testkit.Live(t)
	for algorithm, want := range map[string]string{"panics": "oops", "hangs": `"hangs" has not returned`, "exits": "exit status 7"} {
		s := prepared(t, "{duration: 60s, bottleneck: {rate: 1Mbit}, flows: [{cc: "+algorithm+"}]}")
		if _, err := New(Options{}).Run(t.Context(), s, engine.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q in it", algorithm, err, want)
		}
	}
}

func TestRunEndsWithItsContext(t *testing.T) {
	testkit.Live(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := prepared(t, "{duration: 3600s, bottleneck: {rate: 1Mbit}, flows: [{cc: reno}]}")
	_, err := New(Options{}).Run(ctx, s, engine.Options{Progress: func(engine.Tick) { cancel() }})
	if !errors.Is(err, context.Canceled) || fault.StatusOf(err) != fault.Interrupted {
		t.Errorf("error %v", err)
	}
}

// Ctrl-Z stops the controller alone, here for longer than it waits for a worker.
func TestALongSuspensionIsAnInvalidRunAndNoError(t *testing.T) {
	testkit.Live(t)
	s := prepared(t, "{duration: 4s, bottleneck: {rate: 1Mbit}, flows: [{cc: reno}]}")
	defer func(usual time.Duration) { workerTimeout = usual }(workerTimeout)
	workerTimeout = 3 * time.Second
	// The pause lets this process go back to waiting for the worker.
	suspend := exec.Command("/bin/sh", "-c", "sleep 0.05; kill -STOP $PPID; sleep 3.5; kill -CONT $PPID")
	record, err := New(Options{}).Run(t.Context(), s, engine.Options{Progress: func(tick engine.Tick) {
		if tick.Now == 0 {
			_ = suspend.Start()
		}
	}})
	if err := errors.Join(err, suspend.Wait()); err != nil {
		t.Fatal(err)
	}
	if h := record.Health; !h.Invalid || !strings.Contains(strings.Join(h.Warnings, ""), "testbed was suspended for") {
		t.Errorf("%+v", h)
	}
}

func TestASilentWorkerIsGivenUp(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	if _, err := (&timeoutReader{file: r, limit: 10 * time.Millisecond}).Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("error %v", err)
	}
}

type holdings struct{ descriptors, threads, goroutines, heapKB int }

func held(t *testing.T) holdings {
	count := func(dir string) int {
		entries, err := os.ReadDir(dir)
		if err != nil {
			t.Fatal(err)
		}
		return len(entries)
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	h := holdings{descriptors: count("/proc/self/fd"), threads: count("/proc/self/task"), goroutines: runtime.NumGoroutine()}
	runtime.GC() // only now: a finalizer would close a leaked file
	runtime.GC()
	runtime.ReadMemStats(&memory)
	h.heapKB = int(memory.HeapAlloc >> 10)
	return h
}

func TestRunsLeakNothing(t *testing.T) {
	testkit.Live(t)
	s := prepared(t, `{duration: 100ms, bottleneck: {rate: 10Mbit, rtt: 4ms},
		flows: [{name: a, cc: reno, stack: kernel}, {name: b, cc: reno, stack: user}, {name: c, udp: {rate: 1Mbit}}]}`)
	var before holdings
	for i := range *leakRuns {
		record, err := New(Options{}).Run(t.Context(), s, engine.Options{})
		if err != nil {
			t.Fatalf("run %d: %v", i+1, err)
		}
		if len(record.Links[0].Samples) != len(s.Times) || len(record.Entries[2].Flows[0].Samples) != len(s.Times) {
			t.Fatalf("run %d has %d samples, want %d", i+1, len(record.Links[0].Samples), len(s.Times))
		}
		if i == 2 {
			before = held(t)
		}
	}
	after := held(t)
	t.Logf("after 3 runs %+v; after %d, %+v", before, *leakRuns, after)
	if after.descriptors > before.descriptors || after.goroutines > before.goroutines+2 ||
		after.threads > before.threads+8 || after.heapKB > before.heapKB+100 {
		t.Error("the process holds more than it did")
	}
}

// BenchmarkBuildAndRemove times all of a run but the run itself: starting the
// worker, building two pairs of hosts and the shaper, and the worker's end.
func BenchmarkBuildAndRemove(b *testing.B) {
	testkit.Live(b)
	s := prepared(b, "flows: [{cc: cubic}, {cc: reno}]")
	s.Duration, s.Times = 0, s.Times[:1]
	for b.Loop() {
		if _, err := New(Options{}).Run(b.Context(), s, engine.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
