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
func (f *findings) has(t *agents.TCP) bool {
	a := algorithm.Of(t)
	return a.Origin == algorithm.BPF || slices.ContainsFunc(a.KernelNames(), func(name string) bool { return slices.Contains(f.Accepted, name) })
}

// obstacle says why the kernel cannot run an entry as written, or is empty.
func (f *findings) obstacle(t *agents.TCP) string {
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

// settleStacks compares like with like: entries that leave the choice to it go
// on the kernel's stack if every entry does, and otherwise on the user stack.
func settleStacks(entries []*agents.Entry, f *findings) (notes []string, err error) {
	against := "" // the first reason not to use the kernel's
	for _, e := range entries {
		if err := f.refuse(e); err != nil {
			return nil, err
		}
		switch obstacle := f.obstacle(e.TCP); {
		case against != "":
		case e.TCP.File != nil:
			against = fmt.Sprintf("flows.%s has its algorithm in a file", e.Name)
		case e.TCP.Stack == agents.UserStack:
			against = fmt.Sprintf("flows.%s asks for it", e.Name)
		case obstacle != "":
			against = fmt.Sprintf("%s (flows.%s)", obstacle, e.Name)
			if name := module(e.TCP); name != "" && !f.has(e.TCP) {
				against += "; for Linux's own, have root run modprobe " + name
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
		case against == "":
			e.TCP.Stack = agents.KernelStack
		case algorithm.Of(e.TCP).OnUserStack():
			e.TCP.Stack = agents.UserStack
			note("stack: auto is the user stack here, since " + against)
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

// refuse reports an entry that no stack open to it can run.
func (f *findings) refuse(e *agents.Entry) error {
	t := e.TCP
	ours := algorithm.Of(t).OnUserStack()
	obstacle, cure := f.obstacle(t), ""
	if ours {
		cure = "; write stack: user to run testbed's own"
	}
	switch {
	case t.Stack == agents.UserStack && !ours:
		return fault.Inputf("flows.%s: the user stack has no algorithm %q (testbed list algorithms); for one of the kernel's, write stack: kernel", e.Name, t.Algorithm)
	case obstacle == "" || ours && t.Stack != agents.KernelStack:
		return nil
	case !f.has(t):
		return fault.Unablef("flows.%s: %s; it has %s. If it is a module, root can load it with modprobe %s%s",
			e.Name, obstacle, strings.Join(f.Loaded, ", "), cmp.Or(module(t), "tcp_NAME"), cure)
	}
	return fault.Inputf("flows.%s: %s; leave that out%s", e.Name, obstacle, strings.Replace(cure, ";", ", or", 1))
}
