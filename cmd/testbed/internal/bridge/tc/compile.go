package tc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/measure"
)

// compile works out what the nodes do to packets.
func compile(nodes []rules.Node) (devices []rules.Device, err error) {
	for _, top := range nodes {
		if top.Object != qdisc || top.Parent != root {
			continue
		}
		d := rules.Device{Name: top.Device, Hook: rules.Egress, Takes: []rules.Match{{NotFrom: top.NotFrom}}}
		if isIFB(d.Name) {
			d.Hook, d.Takes = rules.Ingress, redirected(nodes, d.Name)
		} else if d.Name == "lo" {
			d.Hook = rules.Loopback
		}
		if d.Routes, err = treeOf(nodes, d.Name).routes(); err != nil {
			return nil, err
		}
		devices = append(devices, d)
	}
	slices.SortStableFunc(devices, func(a, b rules.Device) int { return cmp.Compare(a.Hook, b.Hook) })
	return devices, nil
}

// redirected selects what filters send to an ifb device: packets that arrive by theirs.
func redirected(nodes []rules.Node, device string) (takes []rules.Match) {
	for _, n := range nodes {
		if n.Redirect == device {
			n.Match.NotFrom = [2]bool{n.NotFrom[1], n.NotFrom[0]}
			takes = append(takes, n.Match)
		}
	}
	return takes
}

// routes has one for each filter, and the last for what none selects.
func (t tree) routes() (routes []rules.Route, err error) {
	top := t.under(root)
	filters := slices.DeleteFunc(slices.Clone(t), func(n *rules.Node) bool { return n.Object != filter || n.Parent != top.Handle })
	slices.SortStableFunc(filters, func(a, b *rules.Node) int { return cmp.Compare(a.Priority, b.Priority) })
	if top.Kind == "prio" {
		filters = append(filters, byService(top)...)
	}
	var used []*rules.Node // htb's classes
	for _, f := range append(filters, &rules.Node{}) {
		path, err := t.path(top, f.Handle)
		if err != nil {
			return nil, err
		}
		r := rules.Route{Match: f.Match, Stages: t.stages(path)}
		for _, n := range path {
			r.Nodes = append(r.Nodes, n.ID)
		}
		if routes = append(routes, r); len(path) > 1 && path[1].Object == class && !slices.Contains(used, path[1]) {
			used = append(used, path[1])
		}
	}
	return routes, t.checkSharing(used)
}

// byService stands for a priomap, as filters. By the table in tc-prio(8), the two upper
// bits of the TOS field make a packet best effort, bulk, interactive or interactive bulk.
func byService(prio *rules.Node) (filters []*rules.Node) {
	for i, priority := range []int{0, 2, 6, 4} {
		if band := prio.Priomap[priority] + 1; band != prio.Default {
			filters = append(filters, &rules.Node{Handle: prio.Handle | band, Match: rules.Match{Services: 0xf << (4 * i)}})
		}
	}
	return filters
}

// path lists the qdiscs and the bottom classes that a packet goes down through,
// if a filter has chosen that class for it.
func (t tree) path(n *rules.Node, chosen uint32) (path []*rules.Node, err error) {
	for ; n != nil; chosen = 0 {
		path = append(path, n)
		slot := n.Handle | 1
		switch n.Kind {
		case "htb":
			leaf := t.leaf(n.Handle | chosen&0xffff)
			if leaf == nil || major(chosen) != n.Handle {
				leaf = t.leaf(n.Handle | n.Default)
			}
			if leaf == nil || chosen == n.Handle { // htb sends it at once
				return path, nil
			}
			path, slot = append(path, leaf), leaf.Handle
		case "prio":
			if n.Parent != root {
				return nil, errors.New("prio is supported only at the root, where no packet waits in it; to share a rate, use ipfw's queues")
			}
			if slot = n.Handle | n.Default; hasBand(n, chosen) {
				slot = n.Handle | chosen&0xffff
			}
		}
		n = t.under(slot)
	}
	return path, nil
}

// checkSharing refuses classes that would compete for what their parent lends.
func (t tree) checkSharing(used []*rules.Node) error {
	var sum measure.Rate
	for _, n := range used {
		sum += slowest(t.buckets(n))
	}
	for _, n := range used {
		if parent := t.above(n); len(used) > 1 && slowest(t.buckets(n)) > n.Buckets[0].Rate && sum > slowest(t.buckets(parent)) {
			return fmt.Errorf("class %s would borrow from %s beside other classes, which is not supported; give it a ceil equal to its rate, "+
				"or share a pipe among ipfw's queues by weight", formatHandle(n.Handle), formatHandle(parent.Handle))
		}
	}
	return nil
}

func slowest(buckets []rules.Bucket) measure.Rate {
	return slices.MinFunc(buckets, func(a, b rules.Bucket) int { return cmp.Compare(a.Rate, b.Rate) }).Rate
}

// buckets lists what limits a class that is alone: its ceiling, and its own rate
// unless its parent lends it more.
func (t tree) buckets(n *rules.Node) []rules.Bucket {
	if parent := t.above(n); parent.Object == class && n.Buckets[1].Rate > n.Buckets[0].Rate {
		if lent := t.buckets(parent); slowest(lent) > n.Buckets[0].Rate {
			return append(lent, n.Buckets[1])
		}
	}
	return slices.Clone(n.Buckets)
}

// stages turns a path into links. On its way down, a packet is held by each netem
// in turn. It then waits at the bottom until all the shapers let it go.
func (t tree) stages(path []*rules.Node) (stages []rules.Stage) {
	var shapers []rules.Stage
	bottom := path[len(path)-1]
	for depth, n := range path {
		switch {
		case n.Kind == "netem":
			stages = append(stages, netemStages(n, depth)...)
		case n.Kind == "tbf":
			for _, b := range n.Buckets {
				shapers = append(shapers, shaper(n, b, depth))
				shapers[len(shapers)-1].Largest = b.Burst
			}
		case n.Object == class:
			for _, b := range t.buckets(n) {
				b.Burst += fullFrame // htb sends while it is not in debt, so a packet more than tbf
				shapers = append(shapers, shaper(n, b, depth))
			}
		}
	}
	// Packets wait for the slowest. A faster one with as deep a bucket never holds any.
	slices.SortStableFunc(shapers, func(a, b rules.Stage) int {
		return cmp.Or(cmp.Compare(a.Pipe.Link.Rate, b.Pipe.Link.Rate), cmp.Compare(a.Pipe.Link.Burst, b.Pipe.Link.Burst))
	})
	for i, s := range shapers {
		if i > 0 && s.Pipe.Link.Burst >= stages[len(stages)-1].Pipe.Link.Burst {
			continue
		}
		if s.Key.Part = i; i == 0 {
			holdQueue(&s, bottom, len(path)-1)
		}
		stages = append(stages, s)
	}
	return stages
}

func shaper(n *rules.Node, b rules.Bucket, depth int) rules.Stage {
	return rules.Stage{Key: rules.StageKey{Node: n.ID}, Depth: depth,
		Pipe: rules.Pipe{Link: emulate.Config{Rate: b.Rate, Burst: b.Burst, Overhead: n.Pipe.Link.Overhead}}}
}

// holdQueue gives a shaper the queue at the bottom of its path.
func holdQueue(s *rules.Stage, bottom *rules.Node, depth int) {
	switch w := bottom.Pipe.Waiting; {
	case bottom.Kind == "htb":
		s.Holds = queue.Limit{Packets: txQueueLength}
	case w.Discipline.Type == "" && !w.PerFlow: // under netem that is no limit, since netem has its own
		s.Holds = w.Buffer
	default:
		s.Pipe.Waiting = w
	}
	s.Depth = depth
}

// netemStages puts loss and delay before the rate and the slots, as netem has them.
func netemStages(n *rules.Node, depth int) []rules.Stage {
	link := n.Pipe.Link
	last := rules.Stage{Key: rules.StageKey{Node: n.ID, Part: 1}, Depth: depth,
		Pipe: rules.Pipe{Link: emulate.Config{Rate: link.Rate, Overhead: link.Overhead, Slot: link.Slot, Seed: link.Seed}}}
	first := rules.Stage{Key: rules.StageKey{Node: n.ID}, Depth: depth, Holds: link.Buffer}
	link.Rate, link.Slot, link.Buffer = 0, emulate.Slot{}, queue.Limit{}
	if first.Pipe.Link = link; last.Pipe.Link.Rate == 0 && last.Pipe.Link.Slot.Max == 0 {
		return []rules.Stage{first}
	}
	return []rules.Stage{first, last}
}
