package tc

import (
	"fmt"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate/queue"
)

func formatParent(n *rules.Node) string {
	switch n.Parent {
	case root:
		return "root"
	case ingress:
		return "ingress"
	}
	return "parent " + formatHandle(n.Parent)
}

func formatFilter(n *rules.Node) string {
	return fmt.Sprintf("protocol %s pref %d %s %s", map[int]string{0: "all", 4: "ip", 6: "ipv6"}[n.Match.Version], n.Priority, n.Kind, n.Parameters)
}

func printAll(s *script.Session) {
	for i := range s.Set.Nodes {
		n := &s.Set.Nodes[i]
		var rest string
		switch {
		case n.Object == filter:
			rest = formatFilter(n)
		case n.Object == class:
			rest = fmt.Sprintf("classid %s htb %s", formatHandle(n.Handle), n.Parameters)
		case n.Parent != ingress:
			rest = fmt.Sprintf("handle %s %s %s", formatHandle(n.Handle), n.Kind, n.Parameters)
		}
		fmt.Fprintln(s.Out, strings.TrimSpace(fmt.Sprintf("tc %s add dev %s %s %s", n.Object, n.Device, formatParent(n), rest)))
	}
}

// show has tc's layout, which scripts pick their numbers from.
func (c *command) show() {
	shown := false
	for i := range c.Set.Nodes {
		n, device := &c.Set.Nodes[i], ""
		if n.Object != c.node.Object || c.node.Device != "" && n.Device != c.node.Device {
			continue
		}
		if shown = true; c.node.Device == "" {
			device = " dev " + n.Device
		}
		if n.Object == filter {
			fmt.Fprintf(c.Out, "filter%s %s %s\n", device, formatParent(n), formatFilter(n))
			continue
		}
		fmt.Fprintf(c.Out, "%s %s %s%s %s %s\n", n.Object, n.Kind, formatHandle(n.Handle), device, formatParent(n), n.Parameters)
		if c.statistics {
			s := c.count(n)
			fmt.Fprintf(c.Out, " Sent %d bytes %d pkt (dropped %d, overlimits 0 requeues 0)\n backlog %db %dp requeues 0\n",
				int64(s.Passed.Bytes), s.Passed.Packets, s.Dropped, int64(s.Held.Bytes), s.Held.Packets)
		}
	}
	if !shown && c.node.Object == qdisc && c.node.Device != "" {
		fmt.Fprintln(c.Out, "qdisc noqueue 0: root")
	}
}

// count sums the stages that are a node's, or under it.
func (c *command) count(n *rules.Node) (sum rules.StageStats) {
	seen := map[rules.StageKey]bool{}
	for _, d := range c.Set.Devices {
		for _, r := range d.Routes {
			depth := slices.Index(r.Nodes, n.ID)
			for i, stage := range r.Stages {
				if depth < 0 || seen[stage.Key] {
					continue
				}
				s := c.Stats.Stages[stage.Key]
				if seen[stage.Key] = true; stage.Depth >= depth {
					sum.Dropped, sum.Held.Packets, sum.Held.Bytes = sum.Dropped+s.Dropped, sum.Held.Packets+s.Held.Packets, sum.Held.Bytes+s.Held.Bytes
				}
				if i == len(r.Stages)-1 {
					sum.Passed.Packets, sum.Passed.Bytes = sum.Passed.Packets+s.Passed.Packets, sum.Passed.Bytes+s.Passed.Bytes
				}
			}
		}
	}
	return sum
}

// remark tells of what does nothing. One command of several may leave a tree half
// built, so only a file is told of what no packet reaches.
func remark(s *script.Session) {
	reached := map[rules.ID]bool{}
	for _, d := range s.Set.Devices {
		for _, r := range d.Routes {
			for _, id := range r.Nodes {
				reached[id] = reached[id] || len(d.Takes) > 0
			}
		}
	}
	for i := range s.Set.Nodes {
		n := &s.Set.Nodes[i]
		t := treeOf(s.Set.Nodes, n.Device)
		shaped := false
		for above := t.above(n); above != nil; above = t.above(above) {
			shaped = shaped || above.Buckets != nil
		}
		switch {
		case n.Object == filter || n.Parent == ingress:
		case !reached[n.ID] && s.Line > 0 && (n.Object == qdisc || t.leaf(n.Handle) != nil):
			s.Notef("as in Linux, no packet reaches the %s %s %s of dev %s; it needs a filter, or to be htb's default", n.Kind, n.Object, formatHandle(n.Handle), n.Device)
		case !shaped && n.Buckets == nil && n.Pipe.Buffer != (queue.Limit{}):
			s.Notef(`no packet waits in the %s of dev %s, with no tbf or htb above it; for the link's own queue, write "testbed lab set bottleneck.queue=..."`, n.Kind, n.Device)
		}
	}
}
