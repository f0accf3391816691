package gateway

import (
	"errors"
	"net"
	"syscall"
	"time"
)

// carryUDP gives a new flow its sockets. One that gets none, the kernel refuses.
func (g *Gateway) carryUDP(f flow) {
	const idle = 2 * time.Minute // the least that RFC 4787 allows a NAT
	if _, carried := g.datagrams.Load(f); carried {
		return
	}
	far := g.dial("udp", f.to)
	if far == nil {
		return
	}
	dialer := net.Dialer{LocalAddr: net.UDPAddrFromAddrPort(f.to), Control: func(_, _ string, c syscall.RawConn) error {
		return c.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1) })
	}}
	var near net.Conn
	if g.config.Inside(func() (err error) {
		near, err = dialer.Dial("udp4", f.from.String())
		return err
	}) != nil {
		_ = far.Close()
		return
	}
	g.datagrams.Store(f, true)
	expiry := time.AfterFunc(idle, func() {
		_, _ = near.Close(), far.Close()
		g.datagrams.Delete(f)
	})
	pass := func(to, from net.Conn) {
		_ = from.(*net.UDPConn).SetReadBuffer(16 << 20) // as far as the machine allows
		datagram := make([]byte, 1<<16)
		for {
			// Any other error is of one datagram, as when the server has yet to start.
			if n, err := from.Read(datagram); errors.Is(err, net.ErrClosed) {
				return
			} else if err == nil {
				expiry.Reset(idle)
				_, _ = to.Write(datagram[:n])
			}
		}
	}
	go pass(near, far)
	go pass(far, near)
}
