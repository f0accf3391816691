package spec

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/emulate"
	"testbed/experiments/internal/algorithm"
	"testbed/internal/config/document"
	"testbed/internal/config/linkfile"
	"testbed/internal/fault"
	"testbed/internal/traffic"
	"testbed/internal/transports"
	"testbed/measure"
	"testbed/topology"
)

func (r *resolver) entries() error {
	flows := r.file.Flows
	switch {
	case len(flows) == 0:
		return r.errorf("flows", `there are none; add an entry such as "flows: [{cc: cubic}]"`)
	case len(flows) > MaxEntries:
		return tooManyEntries(r.tree, len(flows))
	}
	seen := map[string]bool{}
	for i := range flows {
		f, node := &flows[i], r.tree.Get("flows").Items[i]
		at := node.Get("name").At
		same := strings.ToLower(strings.ReplaceAll(f.Name, "-", "_"))
		switch {
		case !goodName(f.Name):
			return at.Errorf("flows", "%q cannot name an entry; use up to 64 letters, digits, _ and -", f.Name)
		case seen[same]:
			return at.Errorf("flows", "two entries are named %q; rename one", f.Name)
		}
		seen[same] = true
		if err := r.entry(i, node); err != nil {
			return err
		}
	}
	if len(r.scenario.Entries) == 0 {
		return r.errorf("flows", "every entry has a count of 0, so there is nothing to run")
	}
	r.drift()
	return nil
}

// drift keeps each periodic source that has a rival, or that meets even slots, from holding one phase.
func (r *resolver) drift() {
	for i, e := range r.scenario.Entries {
		if e.UDP != nil {
			e.UDP.Drifts = r.point.flows > 1
		}
		if e.Ping > 0 {
			from, to := r.scenario.Network.Crossed(i)
			r.scenario.Entries[i].PingDrifts = r.point.flows > 1 || slices.ContainsFunc(r.scenario.Network.Links[from:to], evenSlots)
		}
		if access := r.scenario.Network.Pairs[i].Access; access != nil {
			access.Drifts = len(r.scenario.Entries) > 1
		}
	}
}

func (r *resolver) entry(i int, node *document.Node) error {
	f := &r.file.Flows[i]
	path := "flows." + f.Name
	e := agents.Entry{Name: f.Name, Size: valueOr(f.Size, 0)}
	stop := valueOr(f.Stop, r.file.Duration)
	lastStart := f.Start.Seconds() + f.Stagger.Seconds()*float64(max(0, f.Count-1))
	switch {
	case f.Start >= r.file.Duration:
		return r.pastTheEnd(path+".start", f.Start)
	case stop <= f.Start:
		return r.errorf(path+".stop", "%s is not after the start, %s; stop is a time of the run, not a length", measure.FormatDuration(stop), measure.FormatDuration(f.Start))
	case lastStart >= min(stop, r.file.Duration).Seconds():
		return r.errorf(path+".stagger", "the last of %d flows would start at %gs, when the entry is over; stagger them less", f.Count, lastStart)
	}
	stop = min(stop, r.file.Duration)
	if err := r.traffic(&e, f, node, stop-f.Start); err != nil {
		return err
	}
	r.point.declared = append(r.point.declared, e)
	if f.Count == 0 {
		return nil
	}
	senders := f.Count
	if e.Web != nil {
		senders = e.Web.Clients
	}
	if r.point.flows += senders; r.point.flows > MaxFlows {
		return r.errorf(path+".count", "with this entry there are %d flows and web clients, over the limit of %d", r.point.flows, MaxFlows)
	}
	for i := range f.Count {
		e.Flows = append(e.Flows, agents.Flow{Start: measure.Time(f.Start + time.Duration(i)*f.Stagger), Stop: measure.Time(stop)})
	}
	pair, err := r.pair(i, path, senders)
	r.scenario.Entries, r.scenario.Network.Pairs = append(r.scenario.Entries, e), append(r.scenario.Network.Pairs, pair)
	return err
}

func (r *resolver) pair(entry int, path string, senders int) (pair topology.Pair, err error) {
	f := &r.file.Flows[entry]
	pair = topology.Pair{Name: f.Name, Direction: f.direction()}
	if pair.Via, err = r.via(entry); err != nil {
		return pair, err
	}
	alone := topology.Chain{Links: r.scenario.Network.Links, Pairs: []topology.Pair{pair}}
	rtt, link := valueOr(f.RTT, alone.BaseRTT(0, 0)), alone.Links[pair.Via.First].Way(pair.Direction)
	switch {
	case f.RTTMax != nil && *f.RTTMax < rtt:
		return pair, r.errorf(path+".rtt_max", "%s is less than the entry's rtt, %s; raise it", measure.FormatDuration(*f.RTTMax), measure.FormatDuration(rtt))
	case f.RTTMax != nil && senders > 1:
		for i := range senders {
			pair.RTTs = append(pair.RTTs, rtt+(*f.RTTMax-rtt)*time.Duration(i)/time.Duration(senders-1))
		}
	case f.RTT != nil:
		pair.RTTs = []time.Duration{rtt}
	}
	switch {
	case f.Access != nil:
		buffer := valueOr(f.AccessBuffer, linkfile.OneBDP).Limit(*f.Access, rtt, link.MTU, link.Overhead)
		pair.Access = &emulate.Config{Rate: *f.Access, Overhead: link.Overhead, MTU: link.MTU, Buffer: buffer}
	case f.AccessBuffer != nil:
		return pair, r.errorf(path+".access_buffer", "the entry has no access link; give its rate with access")
	}
	return pair, nil
}

// KindOf returns the kind of traffic that a flow entry names.
func KindOf(entry *document.Node) traffic.Traits {
	i := slices.IndexFunc(traffic.Kinds, func(t traffic.Traits) bool { return has(entry, t.Name) })
	if i < 0 {
		i = len(traffic.Kinds) - 1
	}
	return traffic.Kinds[i]
}

func (r *resolver) traffic(e *agents.Entry, f *FlowEntry, node *document.Node, active time.Duration) (err error) {
	path, kind := "flows."+f.Name, KindOf(node)
	for _, key := range slices.Concat(traffic.Selectors(), traffic.OptionalKeys) {
		if has(node, key) && key != kind.Name && !slices.Contains(kind.Keys, key) {
			return r.errorf(path+"."+key, "it cannot be combined with %s; remove one of them, or make two entries", kind.Name)
		}
	}
	switch {
	case has(node, "ping"):
		e.Ping = f.Ping
		return r.checkPing(f, active, path)
	case has(node, "transport"):
		if e.Transport, err = transports.Find(f.Transport); err != nil {
			return r.errorf(path+".transport", "%w", err)
		}
		return nil
	case has(node, "app"):
		if e.App, err = r.app(cmp.Or(f.App, &App{}), path+".app"); err != nil {
			return err
		}
	case has(node, "udp"):
		e.UDP, err = r.udp(cmp.Or(f.UDP, &UDP{}), f.Count, path+".udp")
		return err
	case f.Count > 1 && (has(node, "web") || has(node, "exec")):
		return r.errorf(path+".count", "a web or exec entry cannot have a count; use web.clients, or the program's own option for parallel flows")
	case has(node, "exec"):
		if f.Exec == nil || f.Exec.Sender == "" || f.Exec.Sink == "" {
			return r.errorf(path+".exec", "it needs both commands: {sender: COMMAND, sink: COMMAND}")
		}
		if _, err := filepath.Match(f.Exec.Qlog, ""); err != nil {
			return r.errorf(path+".exec.qlog", "%q is not a file's name or a pattern such as *.sqlog", f.Exec.Qlog)
		}
		e.Exec = &agents.Exec{Sender: f.Exec.Sender, Sink: f.Exec.Sink, Qlog: f.Exec.Qlog, Check: f.Exec.Check}
		e.Placeholders = placeholders(r.tree.Get("let"), node.Get("exec"))
		return nil
	case has(node, "web"):
		if e.Web, err = r.web(cmp.Or(f.Web, &Web{}), active, path+".web"); err != nil {
			return err
		}
	}
	if f.TCP.RateHalving && !slices.Contains([]agents.Recovery{agents.SACK, agents.NewReno, agents.Reno}, f.TCP.Recovery) {
		return r.errorf(path+".tcp.rate_halving", "%s recovery has its own way to slow down; set tcp.recovery to sack", f.TCP.Recovery)
	}
	if f.TCP.Profile == agents.LinuxProfile && !slices.Contains([]agents.Recovery{agents.RACK, agents.SACK, agents.NewReno}, f.TCP.Recovery) {
		return r.errorf(path+".tcp.profile", "linux cannot be combined with tcp.recovery: %s, which Linux does not have; write profile: classic, or recovery: newreno", f.TCP.Recovery)
	}
	e.TCP = &agents.TCP{Params: f.Params, Stack: f.Stack, Options: agents.Options(*f.TCP)}
	if algorithm.Named(string(f.CC)).Origin == algorithm.File {
		return r.algorithmFile(e.TCP, string(f.CC), path)
	}
	e.TCP.Algorithm, err = r.algorithm(f, path)
	e.TCP.ECN = e.TCP.ECN || algorithm.Of(e.TCP).CountsMarks()
	return err
}

func (r *resolver) algorithmFile(t *agents.TCP, name, path string) (err error) {
	if t.Stack == agents.KernelStack {
		return r.errorf(path+".stack", "%s runs on the user stack; leave stack out. To run a module in Linux itself, see --kernel and --module", name)
	}
	if t.Recovery == agents.Tahoe && strings.EqualFold(filepath.Ext(name), ".c") {
		return r.errorf(path+".tcp.recovery", "a Linux module needs fast recovery, which tahoe lacks; write newreno, sack or rack")
	}
	t.Algorithm, t.Stack = name, agents.UserStack
	if t.File, err = r.inputs.code(name, r.tree.Find(path+".cc").At); fault.StatusOf(err) != fault.BadInput {
		return err
	}
	if err = r.errorf(path+".cc", "%w", err); t.File == nil {
		return err
	}
	r.point.unbuilt = err
	return nil
}

func (r *resolver) algorithm(f *FlowEntry, path string) (string, error) {
	name, a := string(f.CC), algorithm.Named(string(f.CC))
	_, err := cc.New(name, f.Params)
	if a.Origin == algorithm.Registered {
		if err != nil {
			return "", r.paramError(path+".params", err)
		}
		return name, nil
	}
	bpf := a.Origin == algorithm.BPF
	known := slices.Clone(kernelAlgorithms())
	for _, info := range cc.All() {
		known = append(known, info.Name)
	}
	_, slip := fault.Nearest(name, known)
	// With "stack: kernel", a name unlike any that we know may be a module of the user's own.
	module := slices.Contains(known, name) || f.Stack == agents.KernelStack && !slip && goodName(name)
	recovery := agents.Recovery(strings.ToLower(strings.NewReplacer("-", "", "_", "").Replace(name)))
	switch {
	case slices.Contains([]agents.Recovery{agents.Tahoe, agents.NewReno, agents.SACK, agents.RACK}, recovery) && f.Stack != agents.KernelStack:
		return "", r.errorf(path+".cc", "%s is a way to recover from loss, not an algorithm; write cc: reno, tcp: {recovery: %s}, "+
			"or on the command line --flow reno --set 'flows.*.tcp.recovery=%[2]s'", name, recovery)
	case !bpf && !module && transports.KeyFor(name) != "cc":
		return "", r.errorf(path+".cc", "%s is a transport; write transport: %[1]s", name)
	case !bpf && !module:
		return "", r.errorf(path+".cc", "%w", err)
	case len(f.Params) > 0:
		return "", r.errorf(path+".params", "%s runs in the kernel, which takes no parameters from here; remove them", name)
	case f.Stack == agents.UserStack:
		return "", r.errorf(path+".stack", "%s runs only in the kernel; write stack: kernel, or choose another algorithm (testbed list algorithms)", name)
	case !bpf:
		return name, nil
	}
	object, err := r.inputs.object(a.Path, r.tree.Find(path+".cc").At)
	if err != nil {
		return "", r.errorf(path+".cc", "%w", err)
	}
	return a.At(object).Name, nil
}
