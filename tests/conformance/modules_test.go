package conformance

import (
	"fmt"
	"path/filepath"
	"testing"

	"testbed/experiments"
	"testbed/internal/testkit"
)

// With -v it prints the table: Linux's values against those of the same module in sim.
func TestModulesInCAgreeWithLinuxAsTheManualSays(t *testing.T) {
	const modulesInLinux = 16
	testkit.Heavy(t)
	sources, linux, known := testkit.LinuxSources(t), measured(t, "modules.csv"), causes(t, "module:")
	var rows []row
	modules := map[string]bool{}
	for _, c := range testCases(t, "modules.txt") {
		theirs := linux[c.name()]
		if len(theirs.seeds) == 0 {
			t.Errorf("modules.csv has no run of %s; run SUITE=modules scripts/conformance.sh", c.name())
			continue
		}
		c.source, modules[c.cc] = filepath.Join(sources, "tcp_"+c.cc+".c"), true
		r := row{c, compare(theirs, simulate(t, c, theirs.seeds))}
		rows = append(rows, r)
		r.check(t, known)
	}
	if len(modules) != modulesInLinux {
		t.Errorf("%d modules ran, of %d", len(modules), modulesInLinux)
	}
	testkit.Generated(t, "../../docs/guides/linux-modules.md", summary(rows, known))
}

// BenchmarkModule runs 100 s at 100 Mbit/s with an algorithm in Go, and with Linux's in C.
func BenchmarkModule(b *testing.B) {
	sources := testkit.LinuxSources(b)
	for _, name := range []string{"cubic", "bbr", "htcp", "vegas"} {
		for _, cc := range []string{name, filepath.Join(sources, "tcp_"+name+".c")} {
			b.Run(filepath.Base(cc), func(b *testing.B) {
				exp, err := experiments.Parse(fmt.Appendf(nil, "{duration: 100s, bottleneck: {rate: 100Mbit, rtt: 50ms}, flows: [{name: a, cc: %q}]}", cc))
				for err == nil && b.Loop() {
					_, err = experiments.Run(b.Context(), exp, experiments.Options{Engine: experiments.Sim, NoLongRun: true})
				}
				if err != nil {
					b.Fatal(err)
				}
			})
		}
	}
}
