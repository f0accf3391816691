package score

import (
	"cmp"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testbed/agents"
	"testbed/experiments"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/spec"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/textfile"
	"testbed/internal/transports"
	"testbed/measure/metric"
)

// An Entry is one item of an experiment's flows, to be scored in place of an algorithm.
type Entry struct {
	name string
	node *document.Node
	flow spec.FlowEntry
}

// batteryKeys are those that each test sets for itself.
var batteryKeys = []string{"count", "start", "stagger", "stop", "size", "rtt", "rtt_max", "via", "direction"}

// LoadEntry reads a file that holds one flow entry: by itself, or as a list or flows of one.
func LoadEntry(path string) (*Entry, error) {
	text, err := textfile.Read(path, document.MaxFileSize)
	if err != nil {
		return nil, err
	}
	node, err := document.Parse(path, text)
	if err != nil {
		return nil, err
	}
	if flows := node.Get("flows"); len(node.Fields) == 1 && flows.Kind == document.List {
		node = flows
	}
	if len(node.Items) == 1 {
		node = node.Items[0]
	}
	if len(node.Fields) == 0 || node.Get("flows").Kind != document.Null {
		return nil, fault.Inputf("%s: --entry takes one flow entry and nothing else, such as {cc: cubic} or {exec: {sender: COMMAND, sink: COMMAND}}", path)
	}
	e := new(Entry)
	if err := document.Decode(node, &e.flow); err != nil {
		return nil, err
	}
	for _, f := range node.Fields {
		if slices.ContainsFunc(batteryKeys, func(key string) bool { return document.SameKey(key, f.Key) }) {
			return nil, f.Value.At.Errorf(f.Key, "each test of the card sets this for itself; remove it")
		}
	}
	if a := algorithm.Named(string(e.flow.CC)); a.Path != "" && !filepath.IsAbs(a.Path) {
		node = node.With("cc", document.Text(a.At(filepath.Join(filepath.Dir(path), a.Path)).Name, node.Get("cc").At))
	}
	e.node, e.name = node.With("name", nil), cmp.Or(e.flow.Name, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	// On its own, its mistakes are reported with the file's name.
	_, err = experiments.Parse([]byte("flows: [cubic]"), experiments.Setting{Path: "flows", Value: "[" + e.node.JSON() + "]", Origin: path})
	return e, err
}

// resolveTransport lets Algorithm name a transport, which is scored as an entry.
func (r *Request) resolveTransport() {
	if key := transports.KeyFor(r.Algorithm); r.Entry == nil && key != "cc" {
		r.Entry = &Entry{name: r.Algorithm, node: new(document.Node).With(key, text(r.Algorithm))}
	}
}

// Simulable reports whether the sim engine can run the subject.
func (r *Request) Simulable() bool {
	name := r.Algorithm
	if e := r.Entry; e != nil {
		if e.flow.Exec != nil || e.flow.Stack == agents.KernelStack {
			return false
		}
		name = cmp.Or(string(e.flow.CC), "cubic")
	}
	return transports.KeyFor(name) != "cc" || algorithm.Named(name).OnUserStack()
}

// bulk reports whether the entry is plain TCP flows, which can be made short.
func (e *Entry) bulk() bool {
	return spec.KindOf(e.node).Name == string(metric.TCP) && e.flow.App == nil
}

// cast gives a case its own list of flows, with the column's traffic in each role
// that has $cc. It returns nil if that traffic cannot play one of them.
func (r *Request) cast(roles []*document.Node, set *document.Node, column string) *document.Node {
	flows := &document.Node{Kind: document.List}
	for _, role := range roles {
		for _, f := range set.Fields {
			if key, ok := strings.CutPrefix(f.Key, "flows."+role.Get("name").Text+"."); ok {
				role, set = role.With(key, f.Value), set.With(f.Key, nil)
			}
		}
		switch {
		case role.Get("count").Text == "0":
		case role.Get("cc").Text != "$cc" || column == subject && r.Entry == nil:
			flows.Items = append(flows.Items, role)
		case column != subject:
			flows.Items = append(flows.Items, role.With("cc", text(column)).With("params", nil))
		case role.Get("web").Kind != document.Null && !r.Entry.bulk():
			return nil
		default:
			flows.Items = append(flows.Items, r.Entry.play(role)...)
		}
	}
	return set.With("flows", flows)
}

// play fills a role. Programs and web clients take no count, so each is an entry of its own.
func (e *Entry) play(role *document.Node) []*document.Node {
	role = role.With("cc", nil).With("params", nil)
	for _, f := range e.node.Fields {
		role = role.With(f.Key, f.Value)
	}
	if kind := spec.KindOf(e.node); kind.Parallel || !kind.Responsive {
		return []*document.Node{role}
	}
	count, _ := strconv.Atoi(role.Get("count").Text) // zero if it has none
	entries := []*document.Node{role.With("count", nil)}
	for i := 2; i <= count; i++ {
		entries = append(entries, entries[0].With("name", text(role.Get("name").Text+strconv.Itoa(i))))
	}
	return entries
}
