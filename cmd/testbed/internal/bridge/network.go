package bridge

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/emulate"
	"testbed/internal/config/document"
	"testbed/internal/config/linkfile"
	"testbed/internal/config/netem"
	"testbed/internal/fault"
	"testbed/internal/textfile"
	"testbed/internal/tracefile"
	"testbed/topology"
)

// A Source is where a network comes from: a bridge's flags, or a lab's experiment.
type Source interface {
	// CheckPath refuses a setting that the running network would ignore.
	CheckPath(path string) error
	// Read works out the network, with all the settings made so far.
	Read(settings []document.Setting) (*Network, error)
}

// Network is a Source as it was understood.
type Network struct {
	Network topology.Chain
	Entries []agents.Entry
	Seed    uint64
	Link    string // the bottleneck, in words
	Points  int    // of the experiment; the network is that of the first

	source   Source
	settings []document.Setting
}

// Open reads a network. A trace that the settings name is looked for in dir.
func Open(source Source, dir string, settings []document.Setting) (*Network, error) {
	return (&Network{source: source}).add(dir, settings)
}

func (n *Network) add(dir string, settings []document.Setting) (*Network, error) {
	all := slices.Clone(n.settings)
	for _, s := range settings {
		value, err := document.ParseFlag(s.Origin, s.Value)
		if err != nil {
			return nil, err
		}
		if anchorTraces(value, s.Path, dir) {
			s.Value = value.JSON()
		}
		all = append(slices.DeleteFunc(all, func(old document.Setting) bool { return document.SameKey(old.Path, s.Path) }), s)
	}
	changed, err := n.source.Read(all)
	if err != nil {
		return nil, err
	}
	changed.source, changed.settings = n.source, all
	changed.describe()
	return changed, nil
}

var tracePath = regexp.MustCompile(`(?i)\.trace(\.file)?$`)

// anchorTraces makes absolute the name of each trace in the value at a path, and reports whether there was one.
func anchorTraces(n *document.Node, path, dir string) (changed bool) {
	if changed = tracePath.MatchString(path) && n.Text != "" && !filepath.IsAbs(n.Text); changed {
		n.Text = filepath.Join(dir, n.Text)
	}
	for _, f := range n.Fields {
		changed = anchorTraces(f.Value, path+"."+f.Key, dir) || changed
	}
	for _, item := range n.Items {
		changed = anchorTraces(item, path, dir) || changed
	}
	return changed
}

func (n *Network) describe() { n.Link = strings.Join(linkfile.Describe(&n.Network), ", ") }

var bufferPath = regexp.MustCompile(`(?i)(^bottleneck|^bottlenecks(\.[^.]+)?|\.(buffer|netem|reverse))$`)

// keepBuffer leaves a link that is down with the buffer that it had, and the speed that sized it.
func keepBuffer(c, before *emulate.Config) {
	if c.Down {
		c.Buffer, c.Rate, c.Trace = before.Buffer, before.Rate, before.Trace
	}
}

var linkPath = regexp.MustCompile(`(?i)^(bottleneck|bottlenecks\.[^.]+)\.`)

// rivals are the keys that stand in place of each other.
var rivals = map[string][]string{
	"rate": {"trace"}, "trace": {"rate"}, "trace.file": {"rate"}, "rtt": {"delay", "trace.rtt"}, "delay": {"rtt", "trace.rtt"},
	"trace.rtt": {"rtt", "delay"}, "loss": {"trace.loss"}, "trace.loss": {"loss"},
	"reverse.rate": {"reverse.trace"}, "reverse.trace": {"reverse.rate"}, "reverse.trace.file": {"reverse.rate"},
	"reverse.trace.rtt": {"rtt", "delay"}, "reverse.loss": {"reverse.trace.loss"}, "reverse.trace.loss": {"reverse.loss"},
}

// With returns the network after some PATH=VALUE, if it has the same hosts.
func (n *Network) With(dir string, texts []string) (*Network, error) {
	settings, err := document.ParseSettings[document.Setting](linkfile.Running, texts)
	if err != nil {
		return nil, err
	}
	var displaced []document.Setting
	for _, s := range settings {
		if err := n.source.CheckPath(s.Path); err != nil {
			return nil, err
		}
		value, err := document.ParseFlag(s.Origin, s.Value)
		if err != nil {
			return nil, err
		}
		link := linkPath.FindString(s.Path)
		if link == "" || value.Kind == document.Null {
			continue
		}
		key := s.Path[len(link):]
		keys := slices.Clone(rivals[strings.ToLower(key)])
		for _, f := range value.Fields {
			keys = append(keys, rivals[strings.ToLower(key+"."+f.Key)]...)
		}
		for _, rival := range keys {
			displaced = append(displaced, document.Setting{Path: link + rival, Origin: s.Origin})
		}
	}
	changed, err := n.add(dir, append(displaced, settings...))
	if err != nil {
		return nil, err
	}
	sameHosts := func(a, b topology.Pair) bool { return a.Name == b.Name && a.Direction == b.Direction }
	if changed.Network.MTU != n.Network.MTU || len(changed.Network.Links) != len(n.Network.Links) || !slices.EqualFunc(changed.Network.Pairs, n.Network.Pairs, sameHosts) {
		return nil, fault.Inputf(`a lab that is up keeps its hosts, its count of links and its MTU; run "testbed lab down", then "testbed lab up --set ..."`)
	}
	// A buffer in time or BDP follows the rate, but an outage has none to follow.
	if !slices.ContainsFunc(settings, func(s document.Setting) bool { return bufferPath.MatchString(s.Path) }) {
		for i := range n.Network.Links {
			keepBuffer(&changed.Network.Links[i].Forward, &n.Network.Links[i].Forward)
			keepBuffer(&changed.Network.Links[i].Reverse, &n.Network.Links[i].Reverse)
		}
		changed.describe()
	}
	return changed, nil
}

// Bare is the Source of a bridge: a link with no rate or delay but what the
// settings give, whose two sides stand for one pair of hosts.
type Bare struct{ Seed uint64 }

var (
	bridgePath = regexp.MustCompile(`(?i)^bottleneck\.`)
	fixedPath  = regexp.MustCompile(`(?i)^bottleneck\.(mtu|schedule)`)
)

// CheckPath takes the keys of the link that can change.
func (Bare) CheckPath(path string) error {
	if !bridgePath.MatchString(path) || fixedPath.MatchString(path) {
		return fault.Inputf("%s: a bridge takes only the keys of bottleneck, except mtu and schedule; write one such as bottleneck.rate=10Mbit", path)
	}
	return nil
}

// Read resolves the settings as the bottleneck of a file.
func (b Bare) Read(settings []document.Setting) (*Network, error) {
	type file struct {
		Bottleneck linkfile.Bottleneck `yaml:"bottleneck"`
	}
	tree := &document.Node{At: document.Place{Source: "bridge"}}
	for _, s := range settings {
		if err := b.CheckPath(s.Path); err != nil {
			return nil, err
		}
		value, err := document.ParseFlag(s.Origin, s.Value)
		if err == nil {
			tree, _, err = document.Set[file](tree, s.Path, value, value.At)
		}
		if err != nil {
			return nil, err
		}
	}
	var f file
	if err := document.Decode(tree, &f); err != nil {
		return nil, err
	}
	// One BDP is next to nothing without a delay, so the least buffer is DummyNet's.
	resolver := linkfile.Resolver{Tree: tree, LeastPackets: 50,
		ReadTrace: func(t linkfile.Trace, _ document.Place) (linkfile.Recording, error) {
			text, err := textfile.Read(t.File, tracefile.MaxFile)
			if err != nil {
				return linkfile.Recording{}, err
			}
			return t.Parse(t.File, text)
		},
		ReadTable: func(name string, _ document.Place) (*emulate.Table, error) {
			table, _, err := netem.ReadTable(name, netem.TableFile(name))
			return table, err
		}}
	network, err := resolver.Resolve(&f.Bottleneck, "bottleneck")
	network.Pairs = []topology.Pair{{Name: "bridge"}}
	return &Network{Network: network, Seed: b.Seed, Points: 1}, err
}
