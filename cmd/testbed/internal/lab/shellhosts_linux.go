package lab

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/agents"
	"testbed/cmd/testbed/internal/bridge"
	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/lab/gateway"
	"testbed/emulate/frame"
	"testbed/emulate/wire"
	"testbed/topology"
	"testbed/topology/netns"
)

// The names of a shell's hosts. Those of a lab end in -sender or -sink.
const gatewayHost, shellHost = "testbed-host", "shell"

const resolverFile = "/etc/resolv.conf"

// shellHosts is a shell's network. The link's forward direction, which most
// settings are about, leads to the shell.
type shellHosts struct {
	pair       hosts
	far, shell *host
	beyond     gateway.Map
	tap, inlet *os.File     // the gateway reads the far host's frames from one, and passes them on by the other
	tapDrops   atomic.Int64 // reading the kernel's count resets it
}

func buildShell(n *bridge.Network, o *shellSetup) (*shellHosts, error) {
	network, err := netns.Build(&n.Network)
	if err != nil {
		return nil, err
	}
	s := &shellHosts{pair: hosts{network: network, all: []host{
		{Host: network.Pairs[0].Sender, name: gatewayHost}, {Host: network.Pairs[0].Sink, name: shellHost}}}}
	s.far, s.shell = &s.pair.all[0], &s.pair.all[1]
	if err := unix.Mount("testbed", shellDir, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, "mode=755"); err != nil {
		return nil, fmt.Errorf("mounting a directory for its files: %w", err)
	}
	names, _ := os.ReadFile("/etc/hosts") // cover tells if there is none
	s.cover("/etc/hosts", fmt.Sprintf("%s\n%s %s\n", names, s.far.Address, gatewayHost))
	s.beyond = gateway.Map{Host: s.far.Address, Outside: o.Outside}
	if err := errors.Join(s.chooseTCP(n.Entries), s.intercept()); err != nil {
		return nil, err
	}
	if o.Outside {
		conf, _ := os.ReadFile(resolverFile) // a machine may have none
		s.cover(resolverFile, s.beyond.Resolver(string(conf)))
		err = s.routeOutside()
	}
	return s, err
}

// chooseTCP gives downloads the algorithm of the first entry, or CUBIC.
func (s *shellHosts) chooseTCP(entries []agents.Entry) error {
	var tcp *agents.TCP
	wanted := "cubic"
	if len(entries) > 0 && entries[0].TCP != nil {
		tcp, wanted = entries[0].TCP, entries[0].TCP.Algorithm
	}
	return errors.Join(s.shell.configure(tcp), s.far.configure(tcp), s.far.Do(func() error {
		if s.far.tcp = gateway.Choose(wanted, "cubic"); s.far.tcp != wanted {
			s.pair.notes += fmt.Sprintf("note: the kernel has no %s, so downloads use %s\n", wanted, s.far.tcp)
		}
		return nil
	}))
}

// intercept makes the far host deaf to its interface, by giving that another
// Ethernet address, and lets it hear the same frames on loopback as if they were for it.
func (s *shellHosts) intercept() error {
	const loopback = 1
	far, device := s.far.Handle(), func(index int) netlink.Link { return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: index}} }
	neighbours, err := far.NeighList(s.far.Interface, unix.AF_INET) // the change of address removes them
	err = errors.Join(err, far.LinkSetHardwareAddr(device(s.far.Interface), net.HardwareAddr{0x02, 0, 0, 0, 0, 2}),
		far.LinkSetHardwareAddr(device(loopback), netns.MAC),
		s.far.Sysctl(map[string]string{"net.ipv4.conf.all.rp_filter": "0", "net.ipv4.conf.lo.rp_filter": "0", "net.ipv4.ip_nonlocal_bind": "1"}))
	for _, neighbour := range neighbours {
		err = errors.Join(err, far.NeighSet(&neighbour))
	}
	for _, own := range []netip.Prefix{everywhere, gateway.NameServers} { // the route to the shell lies between them
		err = errors.Join(err, far.RouteAdd(&netlink.Route{LinkIndex: loopback, Type: unix.RTN_LOCAL, Scope: netlink.SCOPE_HOST, Dst: ipNet(own)}))
	}
	return errors.Join(err, s.far.Do(func() (err error) {
		if s.tap, err = s.openPackets(s.far.Interface, unix.ETH_P_IP); err == nil {
			s.inlet, err = s.openPackets(loopback, 0)
		}
		return err
	}))
}

var everywhere = netip.PrefixFrom(netip.IPv4Unspecified(), 0)

func ipNet(p netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: p.Addr().AsSlice(), Mask: net.CIDRMask(p.Bits(), 32)}
}

// cover replaces a file, in the daemon's mount namespace alone.
func (s *shellHosts) cover(path, text string) {
	ours := filepath.Join(shellDir, filepath.Base(path))
	if err := cmp.Or(os.WriteFile(ours, []byte(text), 0o644), unix.Mount(ours, path, "", unix.MS_BIND, "")); err != nil {
		s.pair.notes += fmt.Sprintf("note: %s cannot be replaced inside the shell (%v), so some names may not resolve; use addresses\n", path, err)
	}
}

// routeOutside sends all addresses the way of the far host's.
func (s *shellHosts) routeOutside() error {
	routes, err := s.shell.Handle().RouteGet(s.far.Address.AsSlice())
	if err != nil {
		return err
	}
	return s.shell.Handle().RouteAdd(&netlink.Route{LinkIndex: s.shell.Interface, Gw: routes[0].Gw, Flags: int(netlink.FLAG_ONLINK), Dst: ipNet(everywhere)})
}

// openPackets opens a packet socket that hears one protocol, or with zero none.
func (s *shellHosts) openPackets(index int, protocol uint16) (*os.File, error) {
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("opening a packet socket: %w", err)
	}
	if size := int(s.pair.network.SocketBuffer); unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, size) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, size) // as far as the machine allows
	}
	protocol = binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, protocol))
	return os.NewFile(uintptr(fd), "packets"), unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: protocol, Ifindex: index})
}

// setup names the sides so that a rule about eth0 means what it would on the
// shell's own eth0.
func (s *shellHosts) setup(n *bridge.Network) (bridge.Setup, error) {
	setup, err := s.pair.setup(n)
	setup.Session.Interfaces, setup.Session.Home = [2]string{"eth0", shellHost}, rules.Second
	setup.Steer, setup.Drops = s.steer, s.drops
	return setup, err
}

// steer takes every address but the shell's to be the far host's.
func (s *shellHosts) steer(from rules.Side, flow frame.Flow, routes *topology.Routes) (wire.Hop, uint32, bool) {
	if from == rules.First {
		flow.Src = s.far.Address
	} else if flow.Dst.Is4() {
		flow.Dst = s.far.Address
	}
	return s.pair.steer(from, flow, routes)
}

func (s *shellHosts) drops() (map[string]int64, error) {
	drops, err := s.pair.network.Drops()
	if err != nil {
		return nil, err
	}
	tap, err := s.tap.SyscallConn()
	if err != nil {
		return nil, err
	}
	return drops, tap.Control(func(fd uintptr) {
		if stats, err := unix.GetsockoptTpacketStats(int(fd), unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
			drops["gateway"] = s.tapDrops.Add(int64(stats.Drops))
		}
	})
}
