package qdisc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"testbed/internal/fault"
	"testbed/measure"
)

const (
	tcaKind    = 1
	tcaOptions = 2
	tcaStats2  = 7
	tcaStab    = 8

	stabBase = 1

	statsBasic     = 1
	statsQueue     = 3
	statsOwn       = 4
	statsPackets64 = 8

	root           = 0xffffffff
	ethernetHeader = 14
)

// tcMessage is struct tcmsg, with its family and padding as one.
type tcMessage struct {
	_                               uint32
	Interface, Handle, Parent, Info uint32
}

type sizeSpec struct {
	CellLog, SizeLog          uint8
	CellAlign                 int16
	Overhead                  int32
	LinkLayer, MPU, MTU, Size uint32
}

// ipSizes has a tree's qdiscs count IP bytes, as the link model does.
var ipSizes = attribute(tcaStab, attribute(stabBase, pack(sizeSpec{Overhead: -ethernetHeader})))

// Conn is netlink to the qdiscs of one network namespace.
type Conn struct{ socket *netlink.Conn }

// Dial connects to the namespace that the descriptor holds.
func Dial(namespace int) (*Conn, error) {
	socket, err := netlink.Dial(unix.NETLINK_ROUTE, &netlink.Config{NetNS: namespace})
	if err != nil {
		return nil, fmt.Errorf("opening netlink: %w", err)
	}
	_ = socket.SetOption(netlink.ExtendedAcknowledge, true) // it only makes errors clearer
	return &Conn{socket}, nil
}

// Close leaves the qdiscs in place.
func (c *Conn) Close() error { return c.socket.Close() }

// handle names the qdisc at a depth of a tree.
func handle(depth int) uint32 { return uint32(depth+1) << 16 }

// Add gives a tree to an interface that has none, and reads it back.
func (c *Conn) Add(index int, tree Tree) error { return c.set(index, tree, false) }

// Change gives new settings to a tree of the same kinds, and reads them back.
// Packets that wait stay.
func (c *Conn) Change(index int, tree Tree) error { return c.set(index, tree, true) }

func (c *Conn) set(index int, tree Tree, exists bool) error {
	parent := uint32(root)
	for depth, q := range tree {
		at := tcMessage{Interface: uint32(index), Handle: handle(depth), Parent: parent}
		if !exists || q.class == nil {
			if err := c.put(unix.RTM_NEWQDISC, unix.RTM_GETQDISC, at, q, exists); err != nil {
				return err
			}
		}
		if parent = handle(depth) | onlyClass; q.class != nil {
			at.Handle, at.Parent = parent, handle(depth)
			if err := c.put(unix.RTM_NEWTCLASS, unix.RTM_GETTCLASS, at, Qdisc{Kind: q.Kind, options: q.class}, exists); err != nil {
				return err
			}
		}
	}
	return nil
}

// put makes or changes a qdisc or a class, and reads it back.
func (c *Conn) put(write, read netlink.HeaderType, at tcMessage, q Qdisc, exists bool) error {
	flags, options := netlink.Create|netlink.Replace, uint16(tcaOptions)
	if exists {
		flags = 0
	}
	if q.strict {
		options |= netlink.Nested
	}
	data := slices.Concat(pack(at), attribute(tcaKind, append([]byte(q.Kind), 0)), attribute(options, q.encode(exists)))
	if at.Parent == root {
		data = append(data, ipSizes...)
	}
	switch _, err := c.request(write, flags|netlink.Acknowledge, data); {
	case errors.Is(err, unix.ENOENT):
		module := "sch_" + strings.NewReplacer("pfifo", "fifo", "bfifo", "fifo").Replace(q.Kind)
		cure := "the module " + module + ", which some distributions package separately, as linux-modules-extra or kernel-modules-extra"
		return fault.NoModule(Cannot("run here: this kernel lacks the %s qdisc (%s)", q.Kind, cure), module, cure)
	case err != nil:
		return Cannot("set up %s (%v)", q.Kind, err)
	}
	reported, err := c.get(read, tcMessage{Interface: at.Interface, Handle: at.Handle})
	if err != nil {
		return err
	}
	return q.verify(reported[tcaOptions])
}

// Remove takes its tree from an interface.
func (c *Conn) Remove(index int) error {
	_, err := c.request(unix.RTM_DELQDISC, netlink.Acknowledge, pack(tcMessage{Interface: uint32(index), Parent: root}))
	return err
}

func (c *Conn) request(kind netlink.HeaderType, flags netlink.HeaderFlags, data []byte) ([]netlink.Message, error) {
	return c.socket.Execute(netlink.Message{Header: netlink.Header{Type: kind, Flags: netlink.Request | flags}, Data: data})
}

func (c *Conn) get(kind netlink.HeaderType, at tcMessage) (map[uint16][]byte, error) {
	query := pack(at)
	replies, err := c.request(kind, netlink.Echo, query)
	if err != nil {
		return nil, fmt.Errorf("reading a qdisc: %w", err)
	}
	if len(replies) != 1 || len(replies[0].Data) < len(query) {
		return nil, errors.New("reading a qdisc: the kernel's reply is not one qdisc")
	}
	return attributes(replies[0].Data[len(query):])
}

func (c *Conn) statistics(index, depth int) (map[uint16][]byte, error) {
	reported, err := c.get(unix.RTM_GETQDISC, tcMessage{Interface: uint32(index), Handle: handle(depth)})
	if err != nil {
		return nil, err
	}
	return attributes(reported[tcaStats2])
}

// Counts reads the statistics of an interface's root, which include those under it.
func (c *Conn) Counts(index int) (Counts, error) {
	stats, err := c.statistics(index, 0)
	if err != nil {
		return Counts{}, err
	}
	basic, waiting, order := stats[statsBasic], stats[statsQueue], binary.NativeEndian
	if len(basic) < 12 || len(waiting) < 12 {
		return Counts{}, errors.New("the kernel reports no statistics for a qdisc")
	}
	counts := Counts{
		SentBytes: measure.Bytes(order.Uint64(basic)), Sent: int64(order.Uint32(basic[8:])),
		Queued: int(order.Uint32(waiting)), QueuedBytes: measure.Bytes(order.Uint32(waiting[4:])), Dropped: int64(order.Uint32(waiting[8:])),
	}
	if wide := stats[statsPackets64]; len(wide) == 8 {
		counts.Sent = int64(order.Uint64(wide))
	}
	return counts, nil
}

// Marks counts the packets that an interface's tree has marked with ECN.
func (c *Conn) Marks(index int, tree Tree) (int64, error) {
	for depth, q := range tree {
		if q.marksAt == 0 {
			continue
		}
		stats, err := c.statistics(index, depth)
		if err != nil {
			return 0, err
		}
		if own := stats[statsOwn]; len(own) >= q.marksAt+4 {
			return int64(binary.NativeEndian.Uint32(own[q.marksAt:])), nil
		}
		return 0, Cannot("count the ECN marks of this kernel's %s", q.Kind)
	}
	return 0, nil
}
