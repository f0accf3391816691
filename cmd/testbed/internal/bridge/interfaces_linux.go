package bridge

import (
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/emulate/wire"
	"testbed/internal/fault"
	"testbed/measure"
)

// findInterfaces refuses a pair that a bridge could not, or should not, join.
func findInterfaces(names [2]string) (found [2]*netlink.LinkAttrs, err error) {
	links, err := netlink.LinkList()
	if err != nil {
		return found, fmt.Errorf("listing interfaces: %w", err)
	}
	var known []string
	for _, link := range links {
		if attrs := link.Attrs(); attrs.EncapType == "ether" {
			known = append(known, attrs.Name)
		}
	}
	veths := 0
	for i, name := range names {
		link, err := netlink.LinkByName(name)
		if err != nil {
			return found, fault.Inputf("no interface %q; %s", name, fault.Suggest(name, known))
		}
		if found[i] = link.Attrs(); found[i].EncapType != "ether" {
			return found, fault.Inputf("%s is not an Ethernet interface; %s", name, fault.Suggest("", known))
		}
		if link.Type() == "veth" && found[i].NetNsID < 0 {
			veths++
		}
	}
	switch a, b := found[0], found[1]; {
	case a.Index == b.Index:
		return found, fault.Inputf("%s is named twice; a bridge joins two interfaces", a.Name)
	case veths == 2 && a.ParentIndex == b.Index:
		return found, fault.Inputf("%s and %s are the ends of one veth pair, so frames would loop forever; use ends of two different pairs", a.Name, b.Name)
	case a.MasterIndex != 0 && a.MasterIndex == b.MasterIndex:
		return found, fault.Inputf(`the kernel joins %s and %s already, so frames would bypass the link; run "ip link set %[1]s nomaster"`, a.Name, b.Name)
	}
	return found, nil
}

// An attachment is a port on an interface. It changes no setting that would
// outlast the process, but that it brings up an interface that is down.
type attachment struct {
	port   *wire.Port
	link   netlink.Link
	raised bool
}

// attach brings the interface up first: a socket that was bound to one that is
// down refuses the first frame that it is given.
func attach(attrs *netlink.LinkAttrs) (a *attachment, err error) {
	a = &attachment{link: &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: attrs.Index, Name: attrs.Name}}}
	if attrs.Flags&net.FlagUp == 0 {
		if err := netlink.LinkSetUp(a.link); err != nil {
			return nil, fault.Unablef("%s is down, and bringing it up failed: %w; run the bridge as root", attrs.Name, err)
		}
		a.raised = true
	}
	a.port, err = wire.Open(wire.PortConfig{Interface: attrs.Index, MTU: measure.Bytes(attrs.MTU),
		Slots: max(256, 16<<20/max(attrs.MTU, 2048)), Promiscuous: true, Offloads: true})
	if errors.Is(err, unix.EPERM) {
		err = fault.Unablef(`a bridge needs CAP_NET_RAW; run it as root, or use "testbed lab up", which needs no privilege`)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", attrs.Name, err), a.lower())
	}
	return a, nil
}

// present says if the interface has gone. Its port may hear only that it went down.
func (a *attachment) present() error {
	if _, err := netlink.LinkByIndex(a.link.Attrs().Index); errors.As(err, new(netlink.LinkNotFoundError)) {
		return fault.Unablef("%s has been removed, so the bridge has stopped", a.link.Attrs().Name)
	}
	return nil
}

// awaitCarrier reports whether the interface can send, within a second or so:
// the kernel may take that long to notice a carrier.
func (a *attachment) awaitCarrier() bool {
	for deadline := time.Now().Add(1200 * time.Millisecond); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		link, err := netlink.LinkByIndex(a.link.Attrs().Index)
		if err != nil || link.Attrs().RawFlags&unix.IFF_LOWER_UP == 0 && !a.raised {
			return false
		}
		if link.Attrs().RawFlags&unix.IFF_RUNNING != 0 {
			return true
		}
	}
	return false
}

func (a *attachment) close() error { return errors.Join(a.port.Close(), a.lower()) }

func (a *attachment) lower() error {
	if !a.raised {
		return nil
	}
	if err := netlink.LinkSetDown(a.link); err != nil && !errors.Is(err, unix.ENODEV) {
		return fmt.Errorf("putting %s back down: %w", a.link.Attrs().Name, err)
	}
	return nil
}
