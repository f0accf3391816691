package gateway

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"
)

// A listener is open only while handshakes are under way, so that the kernel
// refuses a connection that the server has refused.
type listener struct {
	*net.TCPListener
	handshakes int
}

// admitSYN holds a connection's SYN back until the server has answered.
func (g *Gateway) admitSYN(f flow, syn []byte) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	accepted, known := g.opening[f]
	if !known {
		g.opening[f] = nil
		go g.carryTCP(f, slices.Clone(syn))
	}
	return accepted != nil
}

func (g *Gateway) carryTCP(f flow, syn []byte) {
	const patience = 2 * time.Minute // as long as Linux repeats a SYN
	accepted := make(chan *net.TCPConn, 1)
	far, reached := g.dial("tcp", f.to).(*net.TCPConn)
	listening := reached && g.expect(f, accepted)
	_, _ = g.config.Kernel.Write(syn)
	var near *net.TCPConn
	if listening {
		select {
		case near = <-accepted:
		case <-time.After(patience):
		}
	}
	g.forget(f, listening)
	if near != nil {
		g.join(near, far)
	} else if reached {
		reset(far)
	}
}

// expect reports whether the kernel now listens for a flow.
func (g *Gateway) expect(f flow, accepted chan *net.TCPConn) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	l := g.listeners[f.to]
	if l == nil {
		l = new(listener)
		config := net.ListenConfig{Control: choose(g.config.Algorithm)}
		config.SetMultipathTCP(false)
		if g.config.Inside(func() error {
			made, err := config.Listen(g.ending, "tcp4", f.to.String())
			l.TCPListener, _ = made.(*net.TCPListener)
			return err
		}) != nil {
			return false
		}
		g.listeners[f.to] = l
		go g.accept(l, f.to)
	}
	l.handshakes++
	g.opening[f] = accepted
	return true
}

// choose sets the algorithm on a socket: a namespace may have only a few as its default.
func choose(algorithm string) func(_, _ string, c syscall.RawConn) error {
	return func(_, _ string, c syscall.RawConn) (err error) {
		return errors.Join(c.Control(func(fd uintptr) {
			err = syscall.SetsockoptString(int(fd), syscall.IPPROTO_TCP, syscall.TCP_CONGESTION, algorithm)
		}), err)
	}
}

// Choose returns the first of the algorithms that this thread's network has, or else Reno, which all have.
func Choose(algorithms ...string) string {
	for _, name := range algorithms {
		if l, err := (&net.ListenConfig{Control: choose(name)}).Listen(context.Background(), "tcp4", "127.0.0.1:0"); err == nil && l.Close() == nil {
			return name
		}
	}
	return "reno"
}

func (g *Gateway) forget(f flow, listening bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.opening, f)
	if l := g.listeners[f.to]; listening {
		if l.handshakes--; l.handshakes == 0 {
			_ = l.Close()
			delete(g.listeners, f.to)
		}
	}
}

func (g *Gateway) accept(l *listener, at netip.AddrPort) {
	for near, err := l.AcceptTCP(); err == nil; near, err = l.AcceptTCP() {
		g.mu.Lock()
		select {
		case g.opening[flow{near.RemoteAddr().(*net.TCPAddr).AddrPort(), at}] <- near:
		default:
			reset(near)
		}
		g.mu.Unlock()
	}
}

// join carries data both ways. Each end sees the other's FIN or reset.
func (g *Gateway) join(near, far *net.TCPConn) {
	defer near.Close()
	defer far.Close()
	defer context.AfterFunc(g.ending, func() { _ = near.CloseRead() })() // what it holds can still be read
	pass := func(to, from *net.TCPConn) {
		if _, err := io.Copy(to, from); err == nil {
			_ = to.CloseWrite()
		} else {
			reset(near)
			reset(far)
		}
	}
	var download sync.WaitGroup
	download.Go(func() { pass(near, far) })
	g.uploads.RLock()
	pass(far, near)
	g.uploads.RUnlock()
	download.Wait()
}

func reset(c *net.TCPConn) {
	_ = c.SetLinger(0)
	_ = c.Close()
}
