package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"os"
	"strconv"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"testbed/agents"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/topology/netns"
)

// SenderConfig describes an entry's senders.
type SenderConfig struct {
	Host      *netns.Host
	Sink      netip.Addr
	Flows     int
	Algorithm string // as the kernel names it
	Options   agents.Options
	Buffer    measure.Bytes // of each socket
	// Backlog is how much unsent data a socket holds, to go on with while its
	// writer waits for a CPU.
	Backlog measure.Bytes
	Fail    func(error)
	// Log, if set, takes the congestion events that TCP_INFO shows, for the entry of its Name.
	Log *eventlog.Flow
}

// Unsupported names a setting that Linux's TCP cannot follow, or is empty.
func Unsupported(o agents.Options) string {
	switch {
	case o.Recovery == agents.Reno, o.Recovery == agents.Tahoe:
		return "tcp.recovery: " + string(o.Recovery)
	case o.InitialThreshold > 0:
		return "tcp.initial_threshold"
	case o.Profile == agents.ClassicProfile:
		return "tcp.profile: classic"
	case o.RateHalving:
		return "tcp.rate_halving: true"
	case !o.ByteCounting:
		return "tcp.byte_counting: false"
	}
	return ""
}

// Senders are an entry's connections on the kernel's TCP.
type Senders struct {
	config SenderConfig
	zeros  int

	mu     sync.Mutex
	spare  []int // sockets made ahead, since entering a namespace is slow
	open   map[*senderConn]bool
	fed    map[uint16]*senderConn // those of open that are, by the sender's port
	flows  []measure.Sample
	rtts   measure.Histogram
	limits Limits
}

// A senderConn is the sender's end of a connection.
type senderConn struct {
	Connection
	socket
	last     unix.TCPInfo
	polledAt measure.Time
	supply   atomic.Int64  // bytes from Feed that are not yet written
	more     chan struct{} // signals new bytes, until the connection is closed
}

// NewSenders readies a host to send.
func NewSenders(c SenderConfig) (*Senders, error) {
	flag := map[bool]string{false: "0", true: "1"}
	err := c.Host.Sysctl(map[string]string{
		"net.ipv4.tcp_wmem":          fmt.Sprintf("4096 %d %[1]d", c.Buffer),
		"net.ipv4.tcp_notsent_lowat": strconv.FormatInt(int64(c.Backlog), 10),
		"net.ipv4.tcp_sack":          flag[c.Options.Recovery.Selective()],
		"net.ipv4.tcp_ecn":           flag[c.Options.ECN],
		"net.ipv4.tcp_tw_reuse":      "1",
		"net.ipv4.tcp_syn_retries":   "127", // a link that is down for minutes is no error
	})
	err = errors.Join(err, c.Host.SetRoute(netns.RouteOptions{InitialWindow: c.Options.InitialWindow}))
	if err != nil {
		return nil, err
	}
	s := &Senders{config: c, open: map[*senderConn]bool{}, fed: map[uint16]*senderConn{}, flows: make([]measure.Sample, c.Flows)}
	if s.zeros, err = openZeros(); err != nil {
		return nil, err
	}
	return s, s.preallocate(c.Flows)
}

func (s *Senders) preallocate(count int) error {
	return s.config.Host.Do(func() error {
		for range count {
			fd, err := open(unix.SOCK_STREAM)
			if err != nil {
				return err
			}
			if err := unix.SetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION, s.config.Algorithm); err != nil {
				return fmt.Errorf("choosing the kernel's algorithm %q: %w", s.config.Algorithm, err)
			}
			s.spare = append(s.spare, fd)
		}
		return nil
	})
}

// Open starts a connection.
func (s *Senders) Open(c Connection) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.spare) == 0 {
		if err := s.preallocate(32); err != nil {
			return err
		}
	}
	fd := s.spare[len(s.spare)-1]
	s.spare = s.spare[:len(s.spare)-1]
	if err := s.connect(fd, c); err != nil {
		return errors.Join(fmt.Errorf("connecting to port %d: %w", c.To, err), unix.Close(fd))
	}
	out := &senderConn{Connection: c, socket: newSocket(fd)}
	if s.open[out] = true; c.Fed {
		out.more, s.fed[c.From] = make(chan struct{}, 1), out
	}
	go s.feed(out)
	return nil
}

func (s *Senders) connect(fd int, c Connection) error {
	err := errors.Join(unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1), resetOnClose(fd, true),
		unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_CORK, 1), // no short segment but the last, which goes with the FIN
		unix.Bind(fd, address(s.config.Host.Address, c.From)))
	if s.config.Options.Pacing {
		// Any limit, however high, makes TCP pace by itself.
		err = errors.Join(err, unix.SetsockoptUint64(fd, unix.SOL_SOCKET, unix.SO_MAX_PACING_RATE, math.MaxInt64))
	}
	if err != nil {
		return err
	}
	if err := unix.Connect(fd, address(s.config.Sink, c.To)); !errors.Is(err, unix.EINPROGRESS) {
		return err
	}
	return nil
}

// writeSize is how much is written at a time. A write holds the socket against its
// ACKs, so it is kept short.
const writeSize = 64 << 10

// openZeros makes the file that every connection sends again and again. The
// kernel then refers to its pages, and needs no memory for unsent data.
func openZeros() (int, error) {
	fd, err := unix.MemfdCreate("zeros", unix.MFD_CLOEXEC)
	if err == nil {
		_, err = unix.Write(fd, make([]byte, writeSize))
	}
	return fd, os.NewSyscallError("memfd", err)
}

// Feed gives a connection that is Fed so much more to send.
func (s *Senders) Feed(c Connection, payload measure.Bytes) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if out := s.fed[c.From]; out != nil {
		out.supply.Add(int64(payload))
		select {
		case out.more <- struct{}{}:
		default:
		}
	}
}

// write sends so much, and then the FIN if that is the last.
func (s *Senders) write(out *senderConn, left measure.Bytes, last bool) (closed, err error) {
	closed = out.raw.Write(withIOLock(func(fd int) bool {
		for left > 0 && (err == nil || errors.Is(err, unix.EINTR)) {
			var n int
			n, err = unix.Sendfile(fd, s.zeros, new(int64), int(min(left, writeSize)))
			left -= measure.Bytes(max(0, n))
			yieldIOLock()
		}
		if errors.Is(err, unix.EAGAIN) {
			err = nil
			return false
		}
		if last {
			err = errors.Join(err, unix.Shutdown(fd, unix.SHUT_WR))
		}
		return true
	}))
	return closed, err
}

// feed writes a connection's data, and waits for the sink to close.
func (s *Senders) feed(out *senderConn) {
	var closed, err error
	for left := cmp.Or(out.Size, math.MaxInt64); left > 0 && closed == nil && err == nil; {
		part := left
		if out.Fed {
			if _, open := <-out.more; !open {
				return
			}
			part = min(left, measure.Bytes(out.supply.Swap(0)))
		}
		left -= part
		closed, err = s.write(out, part, left == 0)
	}
	if closed == nil && err == nil {
		_, _ = out.file.Read(make([]byte, 1))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open[out] && err != nil && !errors.Is(err, unix.ETIMEDOUT) {
		s.config.Fail(fmt.Errorf("flow %d lost its connection: %w", out.Flow+1, err))
	}
	s.close(out)
}

func (s *Senders) close(out *senderConn) {
	if s.open[out] {
		s.poll(out, out.polledAt)
		if delete(s.open, out); out.Fed {
			delete(s.fed, out.From)
			close(out.more)
		}
		go out.file.Close() //nolint:errcheck // it waits for feed, which may need the lock; nothing is left to lose
	}
}

// Stop resets a flow's connections, so that what they hold unsent stays unsent.
func (s *Senders) Stop(flow int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for out := range s.open {
		if out.Flow == flow {
			s.close(out)
		}
	}
}
