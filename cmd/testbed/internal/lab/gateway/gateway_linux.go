package gateway

import (
	"context"
	"io"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"testbed/emulate/frame"
	"testbed/emulate/wire"
	"testbed/measure"
)

// Config describes a gateway.
type Config struct {
	Map
	// Link gives the frames that come across the link, which the far host's
	// kernel does not hear until they are written to Kernel.
	Link   io.Reader
	Kernel io.Writer
	MTU    measure.Bytes
	// Algorithm is the congestion control of what the far host sends.
	Algorithm string
	// Inside runs a function in the far host's namespace.
	Inside func(func() error) error
	// Borrow is a dialer's Control that moves its socket to this machine's network.
	Borrow func(network, address string, c syscall.RawConn) error
}

// A Gateway serves one link.
type Gateway struct {
	config  Config
	ending  context.Context
	end     context.CancelFunc
	uploads sync.RWMutex // read-locked by each connection that may yet have data for its server

	mu        sync.Mutex
	opening   map[flow]chan *net.TCPConn // nil until the server has answered
	listeners map[netip.AddrPort]*listener
	datagrams sync.Map // the UDP flows that are carried
}

type flow struct{ from, to netip.AddrPort }

// Start serves a link.
func Start(c Config) *Gateway {
	g := &Gateway{config: c, opening: map[flow]chan *net.TCPConn{}, listeners: map[netip.AddrPort]*listener{}}
	g.ending, g.end = context.WithCancel(context.Background())
	go g.receive()
	return g
}

func (g *Gateway) receive() {
	buffer := make([]byte, wire.EthernetHeader+g.config.MTU)
	for {
		n, err := g.config.Link.Read(buffer)
		if err != nil {
			return
		}
		if g.admit(buffer[:n]) {
			_, _ = g.config.Kernel.Write(buffer[:n])
		}
	}
}

// admit reports whether the kernel is to have a frame now.
func (g *Gateway) admit(data []byte) bool {
	const syn, ack = 0x02, 0x10
	h := frame.Parse(data)
	f := flow{netip.AddrPortFrom(h.Src, h.SrcPort), netip.AddrPortFrom(h.Dst, h.DstPort)}
	switch {
	case !h.Dst.Is4():
		return false
	case h.Protocol == wire.TCP:
		return h.TCPFlags&(syn|ack) != syn || g.admitSYN(f, data)
	case h.Protocol == wire.UDP:
		if h.HasPorts { // or it is a later fragment
			g.carryUDP(f)
		}
		return true
	}
	return h.Dst == g.config.Host // the kernel would answer a ping in the name of a host that may not exist
}

// dial reaches the first of an address's targets that will have it, or returns nil.
func (g *Gateway) dial(network string, to netip.AddrPort) net.Conn {
	for _, target := range g.config.targets(to) {
		if conn, err := (&net.Dialer{Control: g.config.Borrow}).DialContext(g.ending, network, target.String()); err == nil {
			return conn
		}
	}
	return nil
}

// Close gives servers a moment to take what has crossed the link for them.
func (g *Gateway) Close() {
	const most = 2 * time.Second
	g.end()
	taken := make(chan struct{})
	go func() {
		g.uploads.Lock()
		defer g.uploads.Unlock()
		close(taken)
	}()
	select {
	case <-taken:
	case <-time.After(most):
	}
}
