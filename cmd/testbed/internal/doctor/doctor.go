// Package doctor finds out what this machine can do, by doing it.
package doctor

import (
	"context"
	"fmt"
	"io/fs"
	"runtime"
	"strings"

	"testbed/agents/ccfile"
	"testbed/examples"
	"testbed/experiments"
	"testbed/measure"
	"testbed/results"
)

// A Finding is the outcome of one check.
type Finding struct {
	Name   string `json:"name"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"` // what was seen, or what is wrong and its cure
	// Listing, if any, is text to copy as it stands.
	Listing string `json:"listing,omitempty"`
}

func finding(name, detail string, err error) Finding {
	if err != nil {
		detail = err.Error()
	}
	return Finding{Name: name, OK: err == nil, Detail: detail}
}

// Examine reports each finding as it is made, and whether the live engine works
// at all. It stops early if the context ends.
func Examine(ctx context.Context, report func(Finding)) (canRunLive bool) {
	simulated := trial{options: experiments.Options{Engine: experiments.Sim}, rate: "100Mbit", flows: "[{cc: cubic}]"}
	detail, err := simulated.run(ctx)
	report(finding("sim engine", fmt.Sprintf("%s; %d runs at once", detail, runtime.GOMAXPROCS(0)), err))
	report(finding("Python algorithms", "python3 ran one", tryFile("mine.py")))
	report(finding("C algorithms", "clang built a module, and it ran", tryFile("tcp_mine.c")))
	report(finding("--kernel", "QEMU is installed", experiments.CheckKernel()))

	if err := experiments.CheckLive(ctx); err != nil {
		f := finding("live engine", "", err)
		if strings.Contains(f.Detail, "AppArmor") {
			f.Listing = appArmorProfile()
		}
		report(f)
		return false
	}
	report(finding("live engine", "built a network of namespaces, "+standing(), nil))
	report(finding("kernel algorithms", strings.Join(kernelAlgorithms(), ", ")+"; the user stack runs the others of \"testbed list algorithms\"", nil))

	builtin, netem := experiments.Options{Engine: experiments.Live}, experiments.Options{Engine: experiments.Live, Shaper: experiments.Netem}
	for _, t := range []trial{
		{"kernel stack", builtin, "100Mbit", "[{cc: reno, stack: kernel}]"},
		{"user stack", builtin, "100Mbit", "[{cc: reno, stack: user}]"},
		{"gigabit link", builtin, "1Gbit", "[{cc: reno, stack: kernel}]"},
		{"netem shaper", netem, "10Mbit", "[{cc: reno, stack: kernel}]"},
	} {
		detail, err := t.run(ctx)
		if ctx.Err() != nil {
			return true
		}
		report(finding(t.name, detail, err))
	}
	report(finding("BPF algorithms", "cc: bpf:FILE.o can be loaded", probeBPF()))
	return true
}

// tryFile builds and starts what "testbed init" would write to a file of that name.
func tryFile(name string) error {
	file, err := ccfile.Load(name, func(relative string) ([]byte, error) {
		if relative != name {
			return nil, fs.ErrNotExist
		}
		return examples.Starter(name), nil
	})
	if err != nil {
		return err
	}
	instance, err := ccfile.Start(file, ccfile.Options{Print: func(measure.Time, string) {}})
	if err == nil {
		instance.Close()
	}
	return err
}

// A trial is a short run.
type trial struct {
	name        string
	options     experiments.Options
	rate, flows string
}

// run describes the outcome. A run that is not valid is an error.
func (t trial) run(ctx context.Context) (string, error) {
	experiment, err := experiments.Parse(fmt.Appendf(nil, "{duration: 2s, warmup: 1s, bottleneck: {rate: %s, rtt: 40ms}, flows: %s}", t.rate, t.flows))
	if err != nil {
		return "", err
	}
	t.options.NoLongRun, t.options.Retries = true, new(0)
	summary, err := experiments.Run(ctx, experiment, t.options)
	if err != nil {
		return "", err
	}
	return describe(t.rate, summary.Runs[0].Metrics["utilization"], summary.Runs[0].Health)
}

func describe(rate string, utilization float64, h results.Health) (string, error) {
	if h.Invalid {
		return "", fmt.Errorf("a run at %s was not valid just now: %s", rate, strings.Join(h.Warnings, "; "))
	}
	text := fmt.Sprintf("used %.0f%% of %s", 100*utilization, rate)
	if h.Lateness != nil {
		text += fmt.Sprintf("; 99%% of packets left within %.2f ms of their time", h.Lateness.P99.Seconds()*1e3)
	}
	return text, nil
}
