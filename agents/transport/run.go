package transport

import (
	"context"
	"net"
	"os"
	"runtime/pprof"
	"strconv"
	"syscall"
	"time"

	"testbed/internal/transports"
	"testbed/measure"
)

// closeAfter lets the ends of a stopped flow say goodbye before their sockets close.
const closeAfter = time.Millisecond

// run carries a flow from its start to its stop, on either kind of clock.
func (f *Flow) run(ctx context.Context, sender, sink net.PacketConn, payload measure.Bytes) {
	e, funcs := f.entry, registered[f.entry.Transport]
	// Each end begins in a nanosecond of its own. Ends that began together would draw
	// from crypto/rand in whatever order a busy machine preempted them.
	if !e.sleep(ctx, f.plan.Start.Add(time.Duration(2*f.number))) || f.plan.Start >= f.plan.Stop {
		return
	}
	ctx, f.stop = context.WithCancel(ctx)
	f.locked(func() { f.running = true })
	end := func(name string, socket net.PacketConn, call func(ctx context.Context) error) {
		go pprof.Do(ctx, pprof.Labels(transports.Label, strconv.Itoa(e.index)), func(ctx context.Context) {
			err := call(ctx)
			if ctx.Err() == nil && err != nil {
				fail(e.index, "failed at %v: %s returned: %v", time.Duration(e.now()).Round(time.Microsecond), name, err)
			}
			f.locked(func() { f.returned, f.running = f.returned || ctx.Err() == nil, false })
			_ = socket.Close()
		})
	}
	end("Receive", sink, func(ctx context.Context) error { return funcs.Receive(ctx, &conn{sink, payload, nil}, f) })
	time.Sleep(time.Nanosecond)
	end("Send", sender, func(ctx context.Context) error {
		return funcs.Send(ctx, &conn{sender, payload, f}, net.UDPAddrFromAddrPort(f.plan.Sink), f)
	})
	e.sleep(ctx, f.plan.Stop)
	f.stop()
	f.locked(func() { f.running = false })
	time.Sleep(closeAfter)
	_, _ = sender.Close(), sink.Close()
}

func (f *Flow) locked(change func()) {
	f.entry.mu.Lock()
	defer f.entry.mu.Unlock()
	change()
}

// sleep reports whether an instant came before the context ended.
func (e *entry) sleep(ctx context.Context, until measure.Time) bool {
	var due <-chan time.Time
	if until != measure.Never {
		due = time.After(until.Sub(e.now()))
	}
	select {
	case <-due:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// A conn is what a transport sees of a socket, virtual or real. It hides what only a
// real one can do, such as ECN and offloads, so that both engines run the same code.
type conn struct {
	net.PacketConn
	payload measure.Bytes
	counted *Flow // nil at the sink
}

func (c *conn) WriteTo(p []byte, to net.Addr) (int, error) {
	if measure.Bytes(len(p)) > c.payload { // as with the don't-fragment bit
		return 0, &net.OpError{Op: "write", Net: "udp", Source: c.LocalAddr(), Addr: to, Err: os.NewSyscallError("sendto", syscall.EMSGSIZE)}
	}
	n, err := c.PacketConn.WriteTo(p, to)
	if f := c.counted; f != nil && err == nil {
		f.locked(func() {
			f.meter.Packets++
			f.meter.Sent += measure.Bytes(n)
		})
	}
	return n, err
}

// SetReadBuffer does nothing: the engine sizes the buffers. QUIC stacks warn if it is missing.
func (*conn) SetReadBuffer(int) error { return nil }

// SetWriteBuffer does nothing, likewise.
func (*conn) SetWriteBuffer(int) error { return nil }
