// Package tc reads the commands of Linux's tc(8) that shape a link, and gives
// them to a box. What it does not support it refuses by name.
package tc

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/internal/fault"
)

// Grammar is that of tc.
var Grammar = &script.Grammar{Names: []string{"tc"}, Run: run, Remark: remark, Print: printAll}

const (
	qdisc  = "qdisc"
	class  = "class"
	filter = "filter"

	// The parents that are no class, and the handle of the ingress qdisc.
	root          = 0xffffffff
	ingress       = 0xfffffff1
	ingressHandle = 0xffff0000

	example = `"qdisc add dev eth0 root netem delay 20ms"`
)

// A command is a line of tc as it is being read.
type command struct {
	*script.Words
	*script.Session
	verb       string
	statistics bool
	namespace  string
	node       rules.Node // as far as it has been read
	protocol   string     // of a filter
	named      bool       // a filter has a handle
}

func run(s *script.Session, w *script.Words) (err error) {
	c := &command{Words: w, Session: s, namespace: w.Namespace}
	for strings.HasPrefix(w.Peek(), "-") {
		flag := strings.TrimLeft(w.Keyword(), "-")
		if flag == "n" || flag == "netns" {
			c.namespace = w.Next()
			continue
		}
		name, err := spellOut("flag", flag, "statistics", "stats", "details", "pretty", "iec", "force")
		if err != nil {
			return fmt.Errorf("the flag -%s is not supported; the supported flags are -s, -d, -n, -p, -iec, -force", flag)
		}
		c.statistics = c.statistics || name[0] == 's'
	}
	if w.Done() {
		return errors.New("a command is missing; write one such as " + example)
	}
	if c.node.Object, err = spellOut("object", w.Keyword(), qdisc, class, filter); err != nil {
		return w.OrForeign(err)
	}
	if c.verb = "show"; !w.Done() {
		if c.verb, err = spellOut("command", w.Keyword(), "add", "change", "replace", "delete", "show", "list", "lst", "ls"); err != nil {
			return err
		}
	}
	if err := c.readPlace(); err != nil {
		return err
	}
	if c.verb == "show" || c.verb[0] == 'l' {
		c.show()
		return nil
	}
	if c.node.Device == "" {
		return errors.New(`the device is missing; write "dev" and its name, as in ` + example)
	}
	if c.verb == "delete" {
		err = c.remove()
	} else {
		err = c.put()
	}
	if err == nil {
		s.Set.Devices, err = compile(s.Set.Nodes)
	}
	return err
}

// spellOut follows tc, which takes the beginning of a word for the first that has it.
func spellOut(kind, word string, choices ...string) (string, error) {
	if i := slices.IndexFunc(choices, func(choice string) bool { return word != "" && strings.HasPrefix(choice, word) }); i >= 0 {
		return choices[i], nil
	}
	return "", fmt.Errorf("no %s %.40q; %s", kind, word, fault.Suggest(word, choices))
}

// readPlace reads up to and including the kind.
func (c *command) readPlace() (err error) {
	n := &c.node
	for !c.Done() && n.Kind == "" {
		switch word := c.Keyword(); {
		case word == "dev":
			if n.Device = c.Next(); c.namespace != "" && n.Device != "" && n.Device != "lo" && !isIFB(n.Device) {
				n.Device = c.namespace + "/" + n.Device // two namespaces may each have an eth0
			}
		case word == "root":
			n.Parent = root
		case word == "ingress" && n.Object == filter:
			n.Parent = ingressHandle
		case word == "ingress":
			n.Parent = ingress
		case word == "parent":
			n.Parent, err = readHandle(c.Keyword())
		case word == "handle" && n.Object == qdisc:
			name, _, _ := strings.Cut(c.Keyword(), ":")
			n.Handle, err = readHandle(name + ":")
		case word == "classid" && n.Object == class:
			n.Handle, err = readHandle(c.Keyword())
		case word == "handle" && n.Object == filter: // it only names the filter, or a mark that is refused with its kind
			c.named = c.Next() != ""
		case word == "protocol" && n.Object == filter:
			c.protocol = c.Keyword()
		case n.Object == filter && slices.Contains([]string{"prio", "priority", "pref", "preference"}, word):
			n.Priority, err = c.Whole(0, 65535)
		default:
			n.Kind = word
		}
		if err != nil {
			return err
		}
	}
	if n.Parent == ingress && n.Kind == "" {
		n.Kind = "ingress"
	}
	return nil
}

// readHandle reads "MAJOR:MINOR" in hexadecimal. A number alone is the minor one.
func readHandle(word string) (uint32, error) {
	if word == "root" {
		return root, nil
	}
	before, after, found := strings.Cut(word, ":")
	if !found {
		before, after = "", word
	}
	var halves [2]uint64
	for i, half := range []string{before, after} {
		var err error
		if halves[i], err = strconv.ParseUint("0"+strings.TrimPrefix(half, "0x"), 16, 16); err != nil || word == "" {
			return 0, fmt.Errorf("%.40q is not a handle; write one such as 1: or 1:10, in hexadecimal", word)
		}
	}
	return uint32(halves[0]<<16 | halves[1]), nil
}

func major(handle uint32) uint32 { return handle &^ 0xffff }

func formatHandle(handle uint32) string {
	if handle == major(handle) {
		return fmt.Sprintf("%x:", handle>>16)
	}
	return fmt.Sprintf("%x:%x", handle>>16, handle&0xffff)
}

// bind finds the packets that leave by the command's device. A name that the box
// does not have stands for a direction that is still free, first the one away from home.
func (c *command) bind() error {
	n, nodes := &c.node, c.Set.Nodes
	if i := slices.IndexFunc(nodes, func(o rules.Node) bool { return o.Device == n.Device }); i >= 0 {
		n.NotFrom = nodes[i].NotFrom
		return nil
	}
	if n.Device == "lo" {
		c.Notef("dev lo is assumed to mean both directions together, as on a loopback interface")
	}
	if n.Device == "lo" || isIFB(n.Device) {
		return nil
	}
	sides, own := []rules.Side{c.Home.Other(), c.Home}, slices.IndexFunc(c.Interfaces[:], func(name string) bool { return strings.EqualFold(name, n.Device) })
	if own >= 0 {
		sides = []rules.Side{rules.Side(own)}
	}
	for _, towards := range sides {
		n.NotFrom = [2]bool{towards == rules.First, towards == rules.Second}
		if !slices.ContainsFunc(nodes, func(o rules.Node) bool { return o.NotFrom == n.NotFrom }) {
			if own < 0 {
				c.Notef("dev %s is assumed to mean %s to %s; to choose, write dev %[3]s or dev %[2]s", n.Device, c.Interfaces[towards.Other()], c.Interfaces[towards])
			}
			return nil
		}
	}
	return fmt.Errorf("other devices stand for the directions that dev %.40s might; write dev %s for all that leaves by it, and dev %s for the reverse",
		n.Device, c.Interfaces[rules.Second], c.Interfaces[rules.First])
}

// isIFB reports whether a device only takes what a filter sends it.
func isIFB(device string) bool { return strings.Contains(device, "ifb") }
