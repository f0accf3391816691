package conformance

import (
	"fmt"
	"path/filepath"
	"testing"

	"testbed/experiments"
	"testbed/internal/testkit"
)

func TestModulesInCAgreeWithLinuxAsTheManualSays(t *testing.T) {
	const modulesInLinux = 16
	testkit.Heavy(t)
	sources, cases, modules := testkit.LinuxSources(t), testCases(t, "modules.txt"), map[string]bool{}
	for i, c := range cases {
		cases[i].source, modules[c.cc] = filepath.Join(sources, "tcp_"+c.cc+".c"), true
	}
	if len(modules) != modulesInLinux {
		t.Errorf("%d modules are tried, of %d", len(modules), modulesInLinux)
	}
	all := judgeAll(t, "modules", cases)
	testkit.Generated(t, "../../docs/guides/linux-modules.md", all.counts()+all.exceptions())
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
