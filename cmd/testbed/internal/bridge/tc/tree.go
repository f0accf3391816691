package tc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

// A tree is the nodes of one device.
type tree []*rules.Node

func treeOf(nodes []rules.Node, device string) (t tree) {
	for i := range nodes {
		if nodes[i].Device == device {
			t = append(t, &nodes[i])
		}
	}
	return t
}

func (t tree) find(is func(*rules.Node) bool) *rules.Node {
	if i := slices.IndexFunc(t, is); i >= 0 {
		return t[i]
	}
	return nil
}

// named finds a qdisc or a class.
func (t tree) named(handle uint32) *rules.Node {
	return t.find(func(n *rules.Node) bool { return n.Object != filter && n.Handle == handle })
}

// under finds the qdisc that has that parent.
func (t tree) under(parent uint32) *rules.Node {
	return t.find(func(n *rules.Node) bool { return n.Object == qdisc && n.Parent == parent })
}

// leaf finds a class of htb that has no classes under it.
func (t tree) leaf(handle uint32) *rules.Node {
	if n := t.named(handle); n != nil && n.Object == class && t.find(func(o *rules.Node) bool { return o.Object == class && o.Parent == handle }) == nil {
		return n
	}
	return nil
}

// above returns the class or the qdisc that a node hangs from, if any.
func (t tree) above(n *rules.Node) *rules.Node {
	if n.Parent == root || n.Parent == ingress {
		return nil
	}
	return cmp.Or(t.named(n.Parent), t.named(major(n.Parent)))
}

// locate completes the command's handles as the kernel would, and finds what is there already.
func (c *command) locate(t tree) (*rules.Node, error) {
	n := &c.node
	if n.Object == qdisc {
		return c.locateQdisc(t)
	}
	owner := t.under(root)
	if named := cmp.Or(major(n.Parent), major(n.Handle)); named != 0 && n.Parent != root {
		owner = t.named(named)
	}
	switch {
	case owner == nil:
		return nil, fmt.Errorf(`dev %s has no qdisc for this %s; add one first, such as "qdisc add dev %[1]s root handle 1: htb default 1"`, n.Device, n.Object)
	case n.Object == filter && owner.Parent != ingress && (owner.Parent != root || owner.Kind != "htb" && owner.Kind != "prio" || t.named(n.Parent) != nil && n.Parent != owner.Handle):
		return nil, errors.New("a filter is supported only on an htb or a prio at the root, or on ingress; put it there")
	case n.Object == filter:
		n.Parent = owner.Handle
		return nil, nil
	case owner.Kind != "htb":
		return nil, fmt.Errorf("%s has no classes to add or change; use htb", owner.Kind)
	case n.Handle&0xffff == 0 || major(n.Handle) != 0 && major(n.Handle) != owner.Handle:
		return nil, fmt.Errorf(`it needs a classid under its qdisc, such as "classid %s1"`, formatHandle(owner.Handle))
	}
	if n.Handle |= owner.Handle; t.named(n.Parent) == nil || n.Parent == n.Handle { // to htb, a parent that does not exist is the qdisc
		n.Parent = owner.Handle
	}
	return t.named(n.Handle), nil
}

func (c *command) locateQdisc(t tree) (*rules.Node, error) {
	n := &c.node
	switch owner := t.named(major(n.Parent)); {
	case n.Parent == ingress:
		n.Handle = ingressHandle
	case n.Parent == root:
	case n.Parent == 0 && n.Handle != 0 && t.named(n.Handle) != nil && c.verb != "add":
		n.Parent = t.named(n.Handle).Parent
	case n.Parent == 0:
		return nil, errors.New(`its place is missing; write "root", or a parent such as "parent 1:1"`)
	case owner == nil:
		return nil, fmt.Errorf(`dev %s has no qdisc %s; give the parent that handle, as in "root handle %[2]s"`, n.Device, formatHandle(major(n.Parent)))
	case owner.Kind == "netem" || owner.Kind == "tbf": // they have one class, whatever it is called
		n.Parent = owner.Handle | 1
	case owner.Kind == "htb" && t.leaf(n.Parent) == nil:
		return nil, fmt.Errorf(`%s is not a class at the bottom of its htb; name one, or add it with "class add"`, formatHandle(n.Parent))
	case owner.Kind != "htb" && (owner.Kind != "prio" || !hasBand(owner, n.Parent)):
		return nil, fmt.Errorf("%s has no class %s to hold a qdisc; put this one under netem, tbf, a class of htb or a band of prio", owner.Kind, formatHandle(n.Parent))
	}
	return t.under(n.Parent), nil
}

// put carries out add, change and replace.
func (c *command) put() error {
	if err := c.bind(); err != nil {
		return err
	}
	n, t := &c.node, treeOf(c.Set.Nodes, c.node.Device)
	old, err := c.locate(t)
	if err != nil {
		return err
	}
	same := old != nil && old.Kind == n.Kind && (n.Handle == 0 || n.Handle == old.Handle)
	switch {
	case n.Object == filter && (c.verb == "change" || c.verb == "replace" && c.named): // with no handle, replace adds
		return errors.New(`a filter cannot be changed; write "filter del", then "filter add"`)
	case c.verb == "add" && old != nil:
		return fmt.Errorf(`there is a %s %s there already; write "replace", or "del" it first`, old.Kind, old.Object)
	case c.verb == "change" && !same:
		return fmt.Errorf(`there is no such %s %s to change; write "replace"`, n.Kind, n.Object)
	case n.Object == qdisc && n.Handle != 0 && !same && t.named(n.Handle) != nil:
		return fmt.Errorf(`the handle %s is in use; choose another, or "del" that qdisc first`, formatHandle(n.Handle))
	case len(c.Set.Nodes) >= mostNodes:
		return fmt.Errorf("there would be over %d qdiscs, classes and filters; use ipfw's masks for many hosts", mostNodes)
	case same:
		n.ID, n.Handle, n.Parent, n.Pipe, n.Corrupt, n.Parameters = old.ID, old.Handle, old.Parent, old.Pipe, old.Corrupt, old.Parameters
	default:
		n.ID = c.Set.NewID()
	}
	if err := c.readKind(t); err != nil {
		return err
	}
	if same {
		if fifo := t.under(n.Handle | 1); n.Kind == "tbf" && fifo != nil && strings.HasSuffix(fifo.Kind, "fifo") { // as the kernel does
			setFIFO(fifo, n.Pipe.Buffer.Bytes)
		}
		*old = *n
		return nil
	}
	for handle := uint32(0x8001 << 16); n.Handle == 0 && n.Object == qdisc; handle += 1 << 16 {
		if t.named(handle) == nil {
			n.Handle = handle
		}
	}
	if n.Object == class { // its parent is no longer at the bottom
		old = t.under(n.Parent)
	}
	c.cut(t, old)
	c.Set.Nodes = append(c.Set.Nodes, *n)
	return nil
}

// mostNodes bounds the work of a command, which goes through them all.
const mostNodes = 256

// cut removes a node, if there is one, and all that hangs from it.
func (c *command) cut(t tree, top *rules.Node) {
	gone := map[rules.ID]bool{}
	for _, n := range t { // parents come first
		above := t.above(n)
		gone[n.ID] = n == top || above != nil && gone[above.ID]
	}
	c.Set.Nodes = slices.DeleteFunc(c.Set.Nodes, func(n rules.Node) bool { return gone[n.ID] })
}

// remove carries out del, which ignores any parameters.
func (c *command) remove() error {
	c.Rest()
	n, t := &c.node, treeOf(c.Set.Nodes, c.node.Device)
	old, err := c.locate(t)
	before := len(c.Set.Nodes)
	switch {
	case err != nil && len(t) > 0 && n.Parent == 0:
		return err
	case err != nil:
	case n.Object == filter:
		c.Set.Nodes = slices.DeleteFunc(c.Set.Nodes, func(o rules.Node) bool {
			return o.Object == filter && o.Device == n.Device && o.Parent == n.Parent && (n.Priority == 0 || n.Priority == o.Priority)
		})
	case old != nil && (n.Kind == "" || n.Kind == old.Kind) && (n.Handle == 0 || n.Handle == old.Handle):
		c.cut(t, old)
	}
	if len(c.Set.Nodes) == before {
		return fmt.Errorf(`dev %s has no such %s, so %w; see "%[2]s show"`, n.Device, n.Object, script.ErrAbsent)
	}
	return nil
}
