package spec

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/agents"
	"testbed/experiments/internal/algorithm"
	"testbed/internal/config/document"
	"testbed/internal/traffic"
	"testbed/internal/transports"
	"testbed/measure"
)

// The bottleneck of a file that says nothing of it.
const (
	defaultRate = 100 * measure.Mbit
	defaultRTT  = 50e6 // nanoseconds
)

// withDefaults writes out the defaults, so that a saved experiment keeps its
// meaning. It leaves open any that a change at one of the varied paths could
// contradict; resolving a point fills those in.
func withDefaults(root *document.Node, varied []string, recovery agents.Recovery) *document.Node {
	varies := func(paths ...string) bool {
		return slices.ContainsFunc(varied, func(v string) bool {
			return slices.ContainsFunc(paths, func(path string) bool { return within(path, v) || within(v, path) })
		})
	}
	if root = nameEntries(root); !has(root, "precision") && !varies("precision") {
		root = fill(root, "duration", measure.FormatDuration(defaultDuration), "repeat", "1")
	}
	root = fill(root, "seed", "1")
	if duration, err := measure.ParseDuration(root.Get("duration").Text); err == nil && !varies("duration") {
		root = fill(root, "warmup", measure.FormatDuration(duration/5))
	}
	switch chain := root.Get("bottlenecks"); {
	case varies("bottlenecks"):
	case !has(root, "bottlenecks"):
		root = root.With("bottleneck", fill(withLinkDefaults(root.Get("bottleneck"), varies), "mtu", "1500B"))
	case chain.Kind == document.List:
		filled := &document.Node{Kind: document.List, At: chain.At}
		for _, link := range chain.Items {
			if link.Kind == document.Mapping {
				link = withLinkDefaults(link, varies)
			}
			filled.Items = append(filled.Items, link)
		}
		root = root.With("bottlenecks", filled)
	}

	flows := root.Get("flows")
	if flows.Kind != document.List {
		return root
	}
	filled := &document.Node{Kind: document.List, At: flows.At}
	for _, entry := range flows.Items {
		path := "flows." + entry.Get("name").Text
		if entry.Kind == document.Mapping {
			entry = fill(entry, "count", "1")
			if !slices.ContainsFunc(traffic.Kinds, func(t traffic.Traits) bool {
				return !slices.Contains(t.Keys, "cc") && (has(entry, t.Name) || varies(path+"."+t.Name))
			}) {
				entry = withTCPDefaults(entry, recovery)
			}
		}
		filled.Items = append(filled.Items, entry)
	}
	return root.With("flows", filled)
}

func withLinkDefaults(link *document.Node, varies func(paths ...string) bool) *document.Node {
	open := func(keys ...string) bool {
		return !slices.ContainsFunc(keys, func(key string) bool { return has(link, key) || varies("bottleneck."+key) })
	}
	if open("netem", "trace") {
		link = fill(link, "rate", defaultRate.String())
	}
	if trace := link.Get("trace"); open("netem", "delay", "reverse", "trace.rtt") && !has(trace, "rtt") && !isVariable(trace) {
		link = fill(link, "rtt", measure.FormatDuration(defaultRTT))
	}
	if open("netem") {
		link = fill(link, "buffer", "1bdp")
	}
	return fill(link, "queue", "droptail")
}

func withTCPDefaults(entry *document.Node, recovery agents.Recovery) *document.Node {
	o := agents.DefaultOptions()
	entry = fill(entry, "cc", "cubic", "stack", string(agents.AutoStack))
	return withKey(entry, "tcp", fill(entry.Get("tcp"),
		"recovery", string(recovery), "delayed_ack", strconv.FormatBool(o.DelayedAck), "byte_counting", strconv.FormatBool(o.ByteCounting),
		"ecn", strconv.FormatBool(o.ECN), "initial_window", strconv.Itoa(o.InitialWindow)))
}

// withKey shares a mapping that has the value already, as the points of a sweep mostly do.
func withKey(n *document.Node, key string, value *document.Node) *document.Node {
	if n.Get(key) == value {
		return n
	}
	return n.With(key, value)
}

func has(n *document.Node, key string) bool {
	return slices.ContainsFunc(n.Fields, func(f document.Field) bool { return document.SameKey(f.Key, key) })
}

// fill gives a mapping each key that it lacks; pairs alternates keys and values.
// What is not a mapping is left for the decoder to refuse.
func fill(n *document.Node, pairs ...string) *document.Node {
	if n.Kind != document.Mapping && n.Kind != document.Null {
		return n
	}
	var lacking []document.Field
	for pair := range slices.Chunk(pairs, 2) {
		if !has(n, pair[0]) {
			lacking = append(lacking, document.Field{Key: pair[0], At: n.At, Value: document.Text(pair[1], n.At)})
		}
	}
	if lacking == nil {
		return n
	}
	return &document.Node{Kind: document.Mapping, At: n.At, Fields: slices.Concat(n.Fields, lacking)}
}

var notName = regexp.MustCompile(`[^\pL\d_-]+`)

// goodName reports whether a name can stand in a metric's, and in a file's.
func goodName(name string) bool {
	return name != "" && len(name) <= 64 && name[0] != '-' && !notName.MatchString(name)
}

// nameEntries names each entry that has no name after what it runs: cubic,
// cubic2, udp. A sweep of the entry's algorithm then leaves its name alone.
func nameEntries(root *document.Node) *document.Node {
	flows := root.Get("flows")
	items := flows.Items
	if flows.Kind == document.Scalar && !isVariable(flows) {
		items = []*document.Node{flows}
	}
	if len(items) == 0 {
		return root
	}
	taken, next := map[string]bool{}, map[string]int{}
	for _, entry := range items {
		taken[strings.ToLower(entry.Get("name").Text)] = true
	}
	named := &document.Node{Kind: document.List, At: flows.At}
	for _, entry := range items {
		if entry.Kind == document.Scalar && !isVariable(entry) {
			entry = (&document.Node{At: entry.At}).With(transports.KeyFor(entry.Text), entry)
		}
		if entry.Kind == document.Mapping && !has(entry, "name") {
			stem := nameStem(entry)
			name := stem
			for taken[name] {
				next[stem]++
				name = stem + strconv.Itoa(next[stem]+1)
			}
			taken[name] = true
			entry = entry.With("name", document.Text(name, entry.At))
		}
		named.Items = append(named.Items, entry)
	}
	return root.With("flows", named)
}

func nameStem(entry *document.Node) string {
	stem := entry.Get("cc").Text
	switch kind := KindOf(entry).Name; {
	case has(entry, "transport"):
		stem = entry.Get("transport").Text
	case kind != "tcp":
		return kind
	case !has(entry, "cc"):
		return "cubic"
	}
	switch a := algorithm.Named(stem); a.Origin {
	case algorithm.File:
		stem = strings.TrimSuffix(filepath.Base(a.Path), filepath.Ext(a.Path))
	case algorithm.BPF:
		stem, _, _ = strings.Cut(strings.ToLower(filepath.Base(a.Path)), ".")
	default:
		stem = strings.ToLower(stem)
	}
	if stem = notName.ReplaceAllString(stem, ""); !goodName(stem + "0000") {
		return "flow"
	}
	return stem
}
