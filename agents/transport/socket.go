package transport

import (
	"math/rand/v2"
	"net"
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"syscall"
	"time"

	"testbed/internal/transports"
	"testbed/measure"
)

const (
	// receiveBuffer is how many datagrams a socket holds for a reader.
	receiveBuffer = 16384
	// longestBurst bounds the memory of a sender that never waits.
	longestBurst = 200_000
)

// A socket is a virtual UDP socket. Like one on a fast interface, it never makes a writer wait.
type socket struct {
	damaged bool // the next of its datagrams to arrive is

	network   *network
	id, entry int
	address   *net.UDPAddr
	peer      *socket

	// The rest is under the network's lock.
	readable        sync.Cond
	queue           [][]byte
	flying          []datagram // the latest, from the oldest that is still on its way
	sent            int64
	burst           int // written at the instant burstAt
	burstAt         measure.Time
	closed          bool
	readBy, writeBy time.Time
	timer           *time.Timer // for readBy
}

type datagram struct {
	contents []byte
	copies   int // on their way; a link may make more
}

func (s *socket) datagram(number int64) *datagram { return &s.flying[len(s.flying)-int(s.sent-number)] }

func (n *network) newSocket(entry int, address *net.UDPAddr) *socket {
	s := &socket{network: n, id: len(n.sockets), entry: entry, address: address}
	s.readable.L, n.sockets = &n.mu, append(n.sockets, s)
	return s
}

// refusal returns the error that a real socket would, or nil.
func (s *socket) refusal(op string, deadline time.Time) error {
	switch {
	case s.closed:
		return &net.OpError{Op: op, Net: "udp", Source: s.address, Err: net.ErrClosed}
	case !deadline.IsZero() && !time.Now().Before(deadline):
		return &net.OpError{Op: op, Net: "udp", Source: s.address, Err: os.ErrDeadlineExceeded}
	}
	return nil
}

func (s *socket) ReadFrom(p []byte) (int, net.Addr, error) {
	n := s.network
	n.mu.Lock()
	defer n.mu.Unlock()
	for ; ; s.readable.Wait() {
		if err := s.refusal("read", s.readBy); err != nil {
			return 0, nil, err
		}
		if len(s.queue) > 0 {
			contents := s.queue[0]
			if n.spare = append(n.spare, contents); len(s.queue) == 1 {
				s.queue = s.queue[:0]
			} else {
				s.queue = s.queue[1:]
			}
			return copy(p, contents), s.peer.address, nil
		}
	}
}

func (s *socket) WriteTo(p []byte, to net.Addr) (int, error) {
	n := s.network
	n.mu.Lock()
	defer n.mu.Unlock()
	if err := s.refusal("write", s.writeBy); err != nil {
		return 0, err
	}
	now := n.now()
	if s.burst++; now != s.burstAt {
		s.burst, s.burstAt = 1, now
	} else if s.burst > longestBurst {
		fail(s.entry, "wrote %d datagrams without waiting. A write takes no time, so limit the sender by a window or a timer%s", longestBurst, show([]string{string(debug.Stack())}))
	}
	switch udp, _ := to.(*net.UDPAddr); {
	case udp == nil:
		return 0, &net.OpError{Op: "write", Net: "udp", Source: s.address, Addr: to, Err: syscall.EINVAL}
	case udp.Port != s.peer.address.Port || !udp.IP.Equal(s.peer.address.IP):
		return len(p), nil // nothing listens there
	}
	var buffer []byte
	if last := len(n.spare) - 1; last >= 0 {
		buffer, n.spare = n.spare[last], n.spare[:last]
	}
	s.flying = append(s.flying, datagram{append(buffer[:0], p...), 1})
	n.written = append(n.written, transports.Datagram{Socket: s.id, Number: s.sent, At: now, Size: measure.Bytes(len(p))})
	if s.sent++; len(n.wrote) == 0 {
		n.wrote <- struct{}{}
	}
	return len(p), nil
}

// settle acts on the fate of a datagram that the socket sent.
func (s *socket) settle(fate transports.Fate) {
	n := s.network
	n.mu.Lock()
	defer n.mu.Unlock()
	d := s.datagram(fate.Number)
	switch fate.Kind {
	case transports.Copied:
		d.copies++
		return
	case transports.Damaged:
		s.damaged = true
		return
	}
	contents := d.contents
	if d.contents, d.copies = nil, d.copies-1; d.copies > 0 {
		d.contents = slices.Clone(contents)
	}
	for len(s.flying) > 0 && s.flying[0].copies == 0 {
		s.flying = s.flying[1:]
	}
	if s.damaged && len(contents) > 0 {
		bit := rand.New(rand.NewPCG(uint64(fate.Number), uint64(fate.At))).IntN(8 * len(contents))
		contents[bit/8] ^= 1 << (bit % 8)
	}
	s.damaged = false
	switch to := s.peer; {
	case fate.Kind == transports.Lost || to.closed:
	case len(to.queue) == receiveBuffer:
		n.overflowed[s.entry]++
	default:
		to.queue = append(to.queue, contents)
		to.readable.Signal()
	}
}

// change makes a change to an open socket, and has the readers look again.
func (s *socket) change(op string, f func()) error {
	s.network.mu.Lock()
	defer s.network.mu.Unlock()
	err := s.refusal(op, time.Time{})
	if err == nil {
		f()
		s.readable.Broadcast()
	}
	return err
}

func (s *socket) Close() error { return s.change("close", func() { s.closed, s.queue = true, nil }) }

func (s *socket) LocalAddr() net.Addr { return s.address }

func (s *socket) SetDeadline(t time.Time) error {
	_ = s.SetWriteDeadline(t) // the other fails alike
	return s.SetReadDeadline(t)
}

func (s *socket) SetWriteDeadline(t time.Time) error {
	return s.change("set", func() { s.writeBy = t })
}

func (s *socket) SetReadDeadline(t time.Time) error {
	return s.change("set", func() {
		if s.readBy = t; s.timer == nil {
			s.timer = time.AfterFunc(time.Hour, func() { _ = s.change("set", func() {}) })
		}
		if s.timer.Stop(); t.After(time.Now()) {
			s.timer.Reset(time.Until(t))
		}
	})
}
