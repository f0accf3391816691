package lab

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"testbed/agents"
	"testbed/cmd/testbed/internal/bridge"
	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate/frame"
	"testbed/emulate/wire"
	"testbed/internal/fault"
	"testbed/topology"
	"testbed/topology/netns"
)

// hosts is a lab's network: each pair's sender, then its sink.
type hosts struct {
	network *netns.Network
	all     []host
	notes   string
}

type host struct {
	*netns.Host
	name string
	tcp  string // its default algorithm
}

// buildHosts needs a directory in which it may write for a moment.
func buildHosts(n *bridge.Network, scratch string) (*hosts, error) {
	network, err := netns.Build(&n.Network)
	if err != nil {
		return nil, err
	}
	hs := &hosts{network: network}
	for i, pair := range network.Pairs {
		name := n.Network.Pairs[i].Name
		for _, h := range []host{{Host: pair.Sender, name: name + "-sender"}, {Host: pair.Sink, name: name + "-sink"}} {
			if err := h.configure(n.Entries[i].TCP); err != nil {
				return nil, err
			}
			hs.all = append(hs.all, h)
		}
		if tcp, sender := n.Entries[i].TCP, hs.all[2*i]; tcp != nil && sender.tcp != tcp.Algorithm {
			hs.notes += fmt.Sprintf("note: the kernel will not make %s the default TCP of %s; a program there gets %s unless it chooses, as with iperf3 -C\n",
				tcp.Algorithm, sender.name, sender.tcp)
		}
	}
	return hs, hs.publishNames(scratch)
}

// configure makes the entry's algorithm the host's default, if the kernel has
// it and allows that.
func (h *host) configure(tcp *agents.TCP) error {
	if tcp != nil {
		_ = h.Sysctl(map[string]string{"net.ipv4.tcp_congestion_control": tcp.Algorithm}) // it is read back
		if tcp.ECN {
			if err := h.Sysctl(map[string]string{"net.ipv4.tcp_ecn": "1"}); err != nil {
				return err
			}
		}
	}
	return h.Do(func() error {
		name, err := os.ReadFile("/proc/sys/net/ipv4/tcp_congestion_control")
		h.tcp = strings.TrimSpace(string(name))
		return err
	})
}

// publishNames covers /etc/hosts, in the daemon's mount namespace alone.
func (hs *hosts) publishNames(scratch string) error {
	file, err := os.CreateTemp(scratch, "testbed-hosts")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }() // the mount keeps it
	text := "127.0.0.1 localhost\n"
	for _, h := range hs.all {
		text += fmt.Sprintln(h.Address, h.name)
	}
	_, err = file.WriteString(text)
	if err = errors.Join(err, file.Chmod(0o644), file.Close()); err != nil {
		return err
	}
	if err := unix.Mount(file.Name(), "/etc/hosts", "", unix.MS_BIND, ""); err != nil {
		hs.notes += fmt.Sprintf("note: /etc/hosts cannot be replaced inside the lab (%v), so hosts know each other only by address\n", err)
	}
	return nil
}

func (hs *hosts) find(name string) (*host, error) {
	var names []string
	for i, h := range hs.all {
		if strings.EqualFold(h.name, name) {
			return &hs.all[i], nil
		}
		names = append(names, h.name)
	}
	return nil, fault.Inputf("no host %q; %s", name, fault.Suggest(name, names))
}

// setup opens the ports by which a relay joins the senders to the sinks.
func (hs *hosts) setup(n *bridge.Network) (bridge.Setup, error) {
	mtu := n.Network.MTU
	s := bridge.Setup{MTU: mtu, Steer: hs.steer, Network: n, Hosts: hs.describe, Drops: hs.network.Drops,
		Session: script.Session{Interfaces: [2]string{"senders", "sinks"}, Hosts: map[string]netip.Addr{}}}
	for _, h := range hs.all {
		s.Session.Hosts[strings.ToLower(h.name)] = h.Address
	}
	// A ring holds a sender's largest burst, its whole window, within what a
	// class on one server can afford.
	slots := int(min(max(2*n.Network.Capacity()/mtu, 4096), 24<<20/max(mtu, 1500)))
	for side, namespace := range []*netns.Namespace{hs.network.Left, hs.network.Right} {
		if err := namespace.Do(func() (err error) {
			s.Ports[side], err = wire.Open(wire.PortConfig{MTU: mtu, Slots: slots})
			return err
		}); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (hs *hosts) steer(from rules.Side, flow frame.Flow, routes *topology.Routes) (hop wire.Hop, path uint32, ok bool) {
	route, ok := hs.network.Route(&flow, routes)
	return wire.Hop{Side: route.Side, Interface: route.Edge, Direct: route.Side == int(from)}, route.Path, ok
}

func (hs *hosts) describe(d *topology.Chain) (list []bridge.Host) {
	for i, h := range hs.all {
		list = append(list, bridge.Host{Name: h.name, Address: h.Address.String(), TCP: h.tcp,
			RTT: float64(d.BaseRTT(i/2, 0)) / float64(time.Millisecond)})
	}
	return list
}
