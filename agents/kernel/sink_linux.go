package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/agents"
	"testbed/emulate/wire"
	"testbed/measure"
	"testbed/topology"
	"testbed/topology/netns"
)

// readBatch is how much data waits before the sink is woken. TCP goes on
// acknowledging meanwhile.
const readBatch = 256 << 10

// SinkConfig describes an entry's sink.
type SinkConfig struct {
	Host         *netns.Host
	Ports, Flows int
	Buffer       measure.Bytes // of each socket
	Window       measure.Bytes // the most that a socket advertises, if not zero
	DelayedAck   bool
	// DCTCP has the sink echo marks as Linux's DCTCP expects (RFC 8257, section 3.2).
	DCTCP bool
	// Verify checks every byte against agents.FillPayload.
	Verify bool
}

// A Sink takes an entry's TCP connections, from either stack, and counts what they bring.
type Sink struct {
	config    SinkConfig
	listeners []socket
	clock     wire.Clock
	fail      func(error)

	mu       sync.Mutex
	expected map[[2]uint16]*sinkConn // by From and To
	open     map[*sinkConn]bool
	received []measure.Bytes // by flow
}

// A sinkConn is the sink's end of a connection.
type sinkConn struct {
	Connection
	socket
	arrived func(measure.Time)
	read    measure.Bytes
	counted measure.Bytes // under the sink's lock
}

// Listen opens the sink's ports.
func Listen(c SinkConfig) (*Sink, error) {
	s := &Sink{config: c, expected: map[[2]uint16]*sinkConn{}, open: map[*sinkConn]bool{}, received: make([]measure.Bytes, c.Flows)}
	// Sockets begin with their whole buffer: autotuning would hold slow start back.
	err := errors.Join(c.Host.Sysctl(map[string]string{"net.ipv4.tcp_rmem": fmt.Sprintf("4096 %d %[1]d", c.Buffer), "net.ipv4.tcp_ecn": "2"}),
		c.Host.SetRoute(netns.RouteOptions{QuickAck: !c.DelayedAck}))
	if err != nil {
		return nil, err
	}
	algorithm := "reno" // the host's default might be one that paces, or insists on ECN
	if c.DCTCP {
		algorithm = "dctcp"
	}
	return s, c.Host.Do(func() error {
		for i := range c.Ports {
			fd, err := open(unix.SOCK_STREAM)
			if err != nil {
				return err
			}
			err = errors.Join(unix.SetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION, algorithm), s.clamp(fd), resetOnClose(fd, true),
				unix.Bind(fd, address(c.Host.Address, uint16(topology.FirstPort+i))), unix.Listen(fd, unix.SOMAXCONN))
			if err != nil {
				return fmt.Errorf("listening on port %d: %w", topology.FirstPort+i, err)
			}
			s.listeners = append(s.listeners, newSocket(fd))
		}
		return nil
	})
}

// clamp limits a socket's window. Linux forgets the limit when it first measures
// what a packet costs in memory, so it is set again after every read.
func (s *Sink) clamp(fd int) error {
	if s.config.Window == 0 {
		return nil
	}
	return unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_WINDOW_CLAMP, int(min(s.config.Window, s.config.Buffer)))
}

// Serve begins to accept connections, and tells fail of anything that goes wrong.
func (s *Sink) Serve(clock wire.Clock, fail func(error)) {
	s.clock, s.fail = clock, fail
	for i, listener := range s.listeners {
		go func() {
			_ = listener.raw.Read(withIOLock(func(fd int) bool { return !s.accept(fd, uint16(topology.FirstPort+i)) }))
		}()
	}
}

// Expect announces a connection; arrived is told when the last byte of a sized
// one has come. It reports false if the two ports are still in use.
func (s *Sink) Expect(c Connection, arrived func(measure.Time)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := [2]uint16{c.From, c.To}
	if s.expected[key] != nil {
		return false
	}
	s.expected[key] = &sinkConn{Connection: c, arrived: arrived}
	return true
}

// accept takes the connections that wait, and reports whether to go on.
func (s *Sink) accept(listener int, port uint16) bool {
	for {
		fd, peer, err := unix.Accept4(listener, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		switch {
		case errors.Is(err, unix.EAGAIN):
			return true
		case errors.Is(err, unix.ECONNABORTED), errors.Is(err, unix.EINTR):
			continue
		case err != nil:
			s.fail(fmt.Errorf("the sink could not accept a connection: %w", err))
			return false
		}
		s.mu.Lock()
		if in := s.expected[[2]uint16{uint16(peer.(*unix.SockaddrInet4).Port), port}]; in != nil && !s.open[in] {
			in.socket, s.open[in] = newSocket(fd), true
			go s.drain(in)
		} else {
			_ = unix.Close(fd)
		}
		s.mu.Unlock()
	}
}

// drain reads a connection to its end.
func (s *Sink) drain(in *sinkConn) {
	_ = in.raw.Read(withIOLock(func(fd int) bool { return s.read(fd, in) }))
	s.mu.Lock()
	s.count(in)
	delete(s.open, in)
	delete(s.expected, [2]uint16{in.From, in.To})
	s.mu.Unlock()
	_ = in.raw.Control(func(fd uintptr) { _ = resetOnClose(int(fd), false) })
	_ = in.file.Close()
}

// scratch is guarded by ioLock.
var scratch [64 << 10]byte

// read takes what has come, and reports whether the connection is over.
func (s *Sink) read(fd int, in *sinkConn) bool {
	for {
		n, err := s.take(fd, in.read)
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case errors.Is(err, unix.EAGAIN):
			batch := measure.Bytes(readBatch)
			if in.Size > 0 {
				batch = min(batch, max(1, in.Size-in.read))
			}
			if s.config.Window > 0 && in.read < readBatch {
				batch = 1
			}
			_ = errors.Join(unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVLOWAT, int(batch)), s.clamp(fd))
			return false
		case errors.Is(err, errDamaged):
			s.fail(fmt.Errorf("flow %d: %w after byte %d", in.Flow+1, err, in.read))
			return true
		case err != nil || n == 0: // a flow that is stopped resets its connection
			return true
		}
		if in.read += measure.Bytes(n); in.read == in.Size {
			in.arrived(s.clock.Now())
		}
		yieldIOLock()
	}
}

var errDamaged = errors.New("the sink received data that differs from what was sent")

func (s *Sink) take(fd int, offset measure.Bytes) (int, error) {
	buffer := &scratch
	if !s.config.Verify {
		// With MSG_TRUNC, TCP discards what it would have copied (tcp(7)).
		n, _, errno := unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(fd), uintptr(unsafe.Pointer(buffer)), uintptr(len(buffer)), unix.MSG_TRUNC, 0, 0)
		if errno != 0 {
			return 0, errno
		}
		return int(n), nil
	}
	n, err := unix.Read(fd, buffer[:])
	if n > 0 && !agents.PayloadIntact(buffer[:n], offset) {
		return n, errDamaged
	}
	return n, err
}

// count goes by the kernel's count of bytes in order, which does not wait for
// the sink to read them.
func (s *Sink) count(in *sinkConn) {
	info, ok := in.info()
	if !ok {
		return
	}
	total := measure.Bytes(info.Bytes_received)
	if info.State == unix.BPF_TCP_CLOSE_WAIT {
		total-- // the FIN
	}
	total = max(in.counted, min(total, cmp.Or(in.Size, total)))
	s.received[in.Flow] += total - in.counted
	in.counted = total
}

// Sample fills in what each flow has received.
func (s *Sink) Sample(into []measure.Sample) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for in := range s.open {
		s.count(in)
	}
	for i := range into {
		into[i].Received = s.received[i]
	}
}
