package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"testbed/emulate"
	"testbed/internal/config/document"
	"testbed/internal/config/linkfile"
	"testbed/internal/fault"
	"testbed/topology"
)

// links resolves the bottleneck, or the chain.
func (r *resolver) links() error {
	network, chain := &r.scenario.Network, r.file.Bottlenecks
	if !has(r.tree, "bottlenecks") {
		chain = []NamedLink{{Bottleneck: r.file.Bottleneck}}
	} else if err := r.nameLinks(); err != nil {
		return err
	}
	for _, l := range chain {
		network.Links = append(network.Links, topology.Link{Name: l.Name})
	}
	for i := range chain {
		if mtu := chain[i].MTU; mtu != 0 && network.MTU != 0 && mtu != network.MTU {
			return r.errorf(r.linkPath(i)+".mtu", "a chain has one MTU, and an earlier link made it %v; give it once", network.MTU)
		}
		network.MTU = cmp.Or(network.MTU, chain[i].MTU)
	}
	loaded, err := r.loadedInReverse()
	if err != nil {
		return err
	}
	for i := range chain {
		b, path := chain[i].Bottleneck, r.linkPath(i)
		for n, change := range b.Schedule {
			if change.At != nil && *change.At >= r.file.Duration {
				return r.pastTheEnd(fmt.Sprintf("%s.schedule.%d.at", path, n), *change.At)
			}
		}
		b.MTU = network.MTU
		link := linkfile.Resolver{Tree: r.tree, ReadTrace: r.inputs.trace, ReadTable: r.inputs.table, Rate: defaultRate, RTT: defaultRTT, TwoWay: loaded[i]}
		one, err := link.Resolve(&b, path)
		if err != nil {
			return err
		}
		network.MTU, network.Links[i].Forward, network.Links[i].Reverse = one.MTU, one.Links[0].Forward, one.Links[0].Reverse
	}
	return nil
}

func (r *resolver) linkPath(i int) string {
	if !has(r.tree, "bottlenecks") {
		return "bottleneck"
	}
	return "bottlenecks." + cmp.Or(r.tree.Get("bottlenecks").Items[i].Get("name").Text, strconv.Itoa(i))
}

func (r *resolver) nameLinks() error {
	chain := r.file.Bottlenecks
	switch {
	case has(r.tree, "bottleneck"):
		return r.errorf("bottleneck", "the file also has bottlenecks, which replaces it; remove one of them, and set a link of a chain as bottlenecks.NAME.KEY")
	case len(chain) == 0:
		return r.errorf("bottlenecks", "there are none; add a link such as {name: left, rate: 50Mbit, rtt: 20ms}")
	case len(chain) > MaxLinks:
		return r.errorf("bottlenecks", "%d links are over the limit of %d; join those that never hold a queue into one, with the sum of their RTTs", len(chain), MaxLinks)
	}
	for i := range chain {
		l, at := &chain[i], r.tree.Get("bottlenecks").Items[i].At
		switch l.Name = cmp.Or(l.Name, fmt.Sprint("link", i+1)); {
		case !goodName(l.Name):
			return at.Errorf("bottlenecks", "%q cannot name a link; use up to 64 letters, digits, _ and -", l.Name)
		case slices.ContainsFunc(chain[:i], func(earlier NamedLink) bool { return document.SameKey(earlier.Name, l.Name) }):
			return at.Errorf("bottlenecks", "two links are named %q; rename one", l.Name)
		}
	}
	return nil
}

// evenSlots reports whether a link ever has slots that keep to an exact clock.
func evenSlots(l topology.Link) bool {
	changes := slices.Concat([]emulate.Change{{Config: l.Forward}, {Config: l.Reverse}}, l.Forward.Schedule, l.Reverse.Schedule)
	return slices.ContainsFunc(changes, func(c emulate.Change) bool { return c.Config.Slot.Max > 0 && c.Config.Slot.Min == c.Config.Slot.Max })
}

func linkNames(network *topology.Chain) (names []string) {
	for _, l := range network.Links {
		if l.Name != "" {
			names = append(names, l.Name)
		}
	}
	return names
}

// via returns the links that an entry crosses, which it may name in any order.
func (r *resolver) via(entry int) (topology.Stretch, error) {
	f, names := &r.file.Flows[entry], linkNames(&r.scenario.Network)
	path, all := "flows."+f.Name+".via", topology.Stretch{Count: len(r.scenario.Network.Links)}
	switch {
	case !has(r.tree.Get("flows").Items[entry], "via"):
		return all, nil
	case len(names) == 0:
		return all, r.errorf(path, "there is one bottleneck, which every entry crosses; remove via, or write a chain under bottlenecks")
	case len(f.Via) == 0:
		return all, r.errorf(path, "it names no link; name some of %s, or remove it to cross them all", strings.Join(names, ", "))
	}
	var crossed []int
	for _, name := range f.Via {
		switch i := slices.IndexFunc(names, func(known string) bool { return document.SameKey(known, name) }); {
		case i < 0:
			return all, r.errorf(path, "no link %q; %s", name, fault.Suggest(name, names))
		case slices.Contains(crossed, i):
			return all, r.errorf(path, "it names %s twice; a path crosses a link once, so remove one", names[i])
		default:
			crossed = append(crossed, i)
		}
	}
	first, last := slices.Min(crossed), slices.Max(crossed)
	for i := first; i < last; i++ {
		if !slices.Contains(crossed, i) {
			return all, r.errorf(path, "it skips %s, and a path cannot have gaps; write via: [%s]", names[i], strings.Join(names[first:last+1], ", "))
		}
	}
	return topology.Stretch{First: first, Count: len(crossed)}, nil
}

func (f *FlowEntry) direction() topology.Direction {
	if f.Direction == "reverse" {
		return topology.Reverse
	}
	return topology.Forward
}

// loadedInReverse tells of each link whether data crosses it in reverse. An entry with
// a count of 0 counts, so that a sweep of that count keeps its buffers.
func (r *resolver) loadedInReverse() ([]bool, error) {
	loaded := make([]bool, len(r.scenario.Network.Links))
	for i := range r.file.Flows {
		via, err := r.via(i)
		if err != nil {
			return nil, err
		}
		if f := &r.file.Flows[i]; f.direction() == topology.Reverse && f.Ping == 0 {
			for n := range via.Count {
				loaded[via.First+n] = true
			}
		}
	}
	return loaded, nil
}

func valueOr[T any](value *T, otherwise T) T { return *cmp.Or(value, &otherwise) }

func (r *resolver) paramError(path string, err error) error {
	return linkfile.ParamError(r.tree, path, err)
}
