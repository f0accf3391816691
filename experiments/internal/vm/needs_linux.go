package vm

import (
	"errors"
	"os"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/live"
	"testbed/experiments/internal/vm/linux"
	"testbed/internal/fault"
	"testbed/measure"
)

// qdiscs are the modules that the netem shaper draws on.
var qdiscs = []string{"sch_netem", "sch_tbf", "sch_htb", "sch_ets", "sch_red", "sch_codel", "sch_fq_codel", "sch_pie"}

// kernelNames lists what a kernel might call an entry's algorithm.
func kernelNames(t *agents.TCP) []string {
	if t.Stack == agents.UserStack {
		return nil
	}
	return algorithm.Of(t).KernelNames()
}

// pack chooses all that the guest is given: its files by path, and its first order.
func (e *Engine) pack(scenarios []*engine.Scenario) (map[string][]byte, request, error) {
	first, wanted := request{Shaper: e.Shaper, Scenarios: scenarios, Cures: map[string]string{}}, []string{"veth", "af_packet"}
	for _, name := range wanted {
		if !e.kernel.Has(name) {
			return nil, first, fault.Unablef("--kernel %s: %s", e.Kernel, e.kernel.Cure(name))
		}
	}
	for _, s := range scenarios {
		if i := slices.IndexFunc(s.Entries, func(e agents.Entry) bool { return e.Exec != nil }); i >= 0 {
			return nil, first, fault.Unablef("flows.%s: exec cannot run under --kernel, since the guest has none of this machine's programs; use a cc or udp entry, or leave out --kernel", s.Entries[i].Name)
		}
	}
	if e.Shaper != live.Builtin {
		wanted = append(wanted, qdiscs...)
	}
	files, err := thisProgram()
	if err != nil {
		return nil, first, err
	}
	for _, entry := range engine.TCPEntries(scenarios...) {
		if f := entry.TCP.File; f != nil {
			return nil, first, fault.Inputf("flows.%s.cc: %s would run on testbed's TCP, not on that kernel's; leave out --kernel, "+
				"or build a module, load it with --module FILE.ko and give the name that it registers as cc", entry.Name, f.Path)
		}
		for _, name := range kernelNames(entry.TCP) {
			if wanted = append(wanted, "tcp_"+name); linux.Option("tcp_"+name) != "" {
				first.Cures[name] = e.kernel.Cure("tcp_" + name)
			}
		}
		if a := algorithm.Of(entry.TCP); a.Origin == algorithm.BPF && files[a.Path] == nil {
			if unset := e.kernel.Unset("BPF_SYSCALL", "BPF_JIT", "DEBUG_INFO_BTF"); unset != "" {
				return nil, first, fault.Unablef("flows.%s.cc: this kernel cannot load a BPF algorithm; set %s", entry.Name, unset)
			}
			if files[a.Path], err = os.ReadFile(a.Path); err != nil {
				return nil, first, fault.Inputf("flows.%s.cc: %s: %w", entry.Name, a.Path, errors.Unwrap(err))
			}
		}
	}
	modules, err := e.kernel.LoadOrder(e.own, wanted)
	for _, m := range modules {
		files[modulePath(m.Name)] = m.Data
		first.Modules = append(first.Modules, module{Name: m.Name, Own: slices.Contains(e.own, m)})
	}
	return files, first, err
}

// memoryFor leaves room for what is in flight, at both ends and on the way. The
// host pays only for what is touched.
func memoryFor(scenarios []*engine.Scenario) measure.Bytes {
	const least, most, step = 512 << 20, 16 << 30, 64 << 20
	var flight measure.Bytes
	for _, s := range scenarios {
		flight = max(flight, s.Network.Capacity())
	}
	return min(least+min(flight, most)*8/step*step, most)
}

// advise puts the cures that suit a guest in place of those for a machine's own kernel.
func (e *Engine) advise(f *fault.Plain, log []byte) string {
	failure := f.Text
	if strings.HasPrefix(f.Module, "sch_") {
		return strings.Replace(failure, f.Cure, e.kernel.Cure(f.Module), 1)
	}
	if strings.Contains(failure, refusedModule) {
		return failure + "\nThe kernel's last words:\n" + strings.TrimSuffix(lastLines(log, 4), "\n")
	}
	if unset := e.kernel.Unset("NET_SCHED"); unset != "" && e.Shaper != live.Builtin {
		return "the netem shaper needs qdiscs, and this kernel has none; set " + unset + " CONFIG_NET_SCH_NETEM=y CONFIG_NET_SCH_TBF=y"
	}
	if f.Module != "" {
		return strings.Replace(failure, f.Cure, "give it with --module", 1)
	}
	return failure
}
