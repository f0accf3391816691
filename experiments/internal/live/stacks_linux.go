package live

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/agents/kernel"
	"testbed/experiments/internal/algorithm"
	"testbed/internal/fault"
)

// linuxModules are the algorithms that Linux can be built to load on demand (net/ipv4/Kconfig).
var linuxModules = strings.Fields("bbr bic cdg cubic dctcp highspeed htcp hybla illinois lp nv scalable vegas veno westwood yeah")

// module names the kernel module that holds an algorithm, or is empty if Linux has none.
func module(t *agents.TCP) string {
	for _, name := range algorithm.Of(t).KernelNames() {
		if slices.Contains(linuxModules, name) {
			return "tcp_" + name
		}
	}
	return ""
}

// has reports whether the kernel has an algorithm, or will be given it.
func (f *capabilities) has(t *agents.TCP) bool {
	a := algorithm.Of(t)
	return a.Origin == algorithm.BPF || slices.ContainsFunc(a.KernelNames(), func(name string) bool { return slices.Contains(f.Accepted, name) })
}

// unsupported says why the kernel cannot run an entry as written, or is empty.
func (f *capabilities) unsupported(t *agents.TCP) string {
	switch setting := kernel.Unsupported(t.Options); {
	case !f.has(t):
		return fmt.Sprintf("this kernel has no algorithm %q", t.Algorithm)
	case len(t.Params) > 0:
		return fmt.Sprintf("the kernel's %s takes no params", t.Algorithm)
	case setting != "":
		return "the kernel's TCP cannot do " + setting
	}
	return ""
}

// chooseStacks resolves stack: auto. So that the flows are comparable, they use the
// kernel's stack if every entry can, and otherwise the user stack.
func chooseStacks(entries []*agents.Entry, f *capabilities) (notes []string, err error) {
	reason := "" // the first reason not to use the kernel's
	for _, e := range entries {
		if err := f.validate(e); err != nil {
			return nil, err
		}
		switch unsupported := f.unsupported(e.TCP); {
		case reason != "":
		case e.TCP.File != nil:
			reason = fmt.Sprintf("flows.%s has its algorithm in a file", e.Name)
		case e.TCP.Stack == agents.UserStack:
			reason = fmt.Sprintf("flows.%s asks for it", e.Name)
		case unsupported != "":
			reason = fmt.Sprintf("%s (flows.%s)", unsupported, e.Name)
			if name := module(e.TCP); name != "" && !f.has(e.TCP) {
				reason += "; for Linux's own, have root run modprobe " + name
			}
		}
	}
	note := func(text string) {
		if !slices.Contains(notes, text) {
			notes = append(notes, text)
		}
	}
	for _, e := range entries {
		switch {
		case e.TCP.Stack == agents.KernelStack || e.TCP.Stack == agents.UserStack:
		case reason == "":
			e.TCP.Stack = agents.KernelStack
		case algorithm.Of(e.TCP).OnUserStack():
			e.TCP.Stack = agents.UserStack
			note("stack: auto is the user stack here, since " + reason)
		default:
			e.TCP.Stack = agents.KernelStack
			note(fmt.Sprintf("flows.%s runs on the kernel's stack, beside flows on the user stack, since only the kernel has %s", e.Name, e.TCP.Algorithm))
		}
		if r := e.TCP.Recovery; e.TCP.Stack == agents.KernelStack && r != agents.RACK {
			note(fmt.Sprintf("flows.%s recovers from loss in Linux's own way, which is not sim's tcp.recovery: %s; for that, write stack: user", e.Name, r))
		}
	}
	return notes, nil
}

// validate returns an error if no stack that the entry allows can run it.
func (f *capabilities) validate(e *agents.Entry) error {
	t := e.TCP
	ours := algorithm.Of(t).OnUserStack()
	unsupported, advice := f.unsupported(t), ""
	if ours {
		advice = "; write stack: user to run testbed's own"
	}
	switch {
	case t.Stack == agents.UserStack && !ours:
		return fault.Inputf("flows.%s: the user stack has no algorithm %q (testbed list algorithms); for one of the kernel's, write stack: kernel", e.Name, t.Algorithm)
	case unsupported == "" || ours && t.Stack != agents.KernelStack:
		return nil
	case !f.has(t):
		name := cmp.Or(module(t), "tcp_NAME")
		cure := "root can load it with modprobe " + name
		return fault.NoModule(fault.Unablef("flows.%s: %s; it has %s. If it is a module, %s%s",
			e.Name, unsupported, strings.Join(f.Loaded, ", "), cure, advice), name, cure)
	}
	return fault.Inputf("flows.%s: %s; leave that out%s", e.Name, unsupported, strings.Replace(advice, ";", ", or", 1))
}
