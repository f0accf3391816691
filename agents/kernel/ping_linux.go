package kernel

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/agents"
	"testbed/emulate/wire"
	"testbed/internal/checksum"
	"testbed/measure"
	"testbed/topology/netns"
)

// An echo's type, and the length of its header (RFC 792).
const echoReply, echoRequest, echoHeader = 0, 8, 8

// A Ping sends a ping entry's ICMP echo requests. A reply has the time at which the
// kernel received it, so a reader that is late adds nothing to the RTT.
type Ping struct {
	socket socket

	mu     sync.Mutex
	meter  agents.Meter
	pinger *agents.Pinger
}

// NewPing opens a socket in the sender host.
func NewPing(hosts netns.Pair, e *agents.Entry) (*Ping, error) {
	p := &Ping{}
	p.pinger = agents.NewPinger(e, &p.meter)
	return p, hosts.Sender.Do(func() error {
		fd, err := unix.Socket(unix.AF_INET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_ICMP)
		if err != nil {
			return fmt.Errorf("opening an ICMP socket: %w", err)
		}
		p.socket = newSocket(fd)
		return errors.Join(unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1), unix.Connect(fd, address(hosts.Sink.Address, 0)))
	})
}

// Run sends until the entry has ended, or the context has. Replies are taken after that too.
func (p *Ping) Run(ctx context.Context, clock wire.Clock) error {
	go p.listen(clock)
	request := make([]byte, echoHeader+agents.EchoPayload)
	request[0] = echoRequest
	for due := p.pinger.Due(); due != measure.Never && clock.Sleep(ctx, due); due = p.pinger.Due() {
		p.mu.Lock()
		number := p.pinger.Send(clock.Now())
		// The header has room for only 16 bits of the number.
		binary.BigEndian.PutUint16(request[6:], uint16(number))
		binary.BigEndian.PutUint32(request[echoHeader:], uint32(number))
		clear(request[2:4])
		binary.BigEndian.PutUint16(request[2:], ^checksum.Sum(request, 0))
		_, err := p.socket.file.Write(request)
		p.mu.Unlock()
		if err != nil {
			return fmt.Errorf("sending an echo request: %w", err)
		}
	}
	return nil
}

// listen lasts as long as the process.
func (p *Ping) listen(clock wire.Clock) {
	packet, control := make([]byte, 2*agents.EchoSize), make([]byte, 64)
	_ = p.socket.raw.Read(func(fd uintptr) bool {
		for {
			n, controlled, _, _, err := unix.Recvmsg(int(fd), packet, control, 0)
			if errors.Is(err, unix.EAGAIN) {
				return false
			}
			// A raw socket is given a message before the kernel has checked it.
			if reply := packet[min(max(n, 0), int(packet[0]&0x0f)*4):max(n, 0)]; len(reply) >= echoHeader+4 && reply[0] == echoReply && ^checksum.Sum(reply, 0) == 0 {
				at := arrival(clock, control[:controlled])
				p.mu.Lock()
				p.pinger.Answered(at, int(binary.BigEndian.Uint32(reply[echoHeader:])))
				p.mu.Unlock()
			}
		}
	})
}

// arrival reads a packet's stamp, which is the time of day.
func arrival(clock wire.Clock, control []byte) measure.Time {
	now := time.Now()
	at := measure.Time(now.Sub(clock.Wall(0)))
	if messages, _ := unix.ParseSocketControlMessage(control); len(messages) > 0 && len(messages[0].Data) >= int(unsafe.Sizeof(unix.Timespec{})) {
		stamp := (*unix.Timespec)(unsafe.Pointer(&messages[0].Data[0]))
		at -= measure.Time(max(0, now.UnixNano()-stamp.Nano()))
	}
	return at
}

// Sample returns what has been sent and answered.
func (p *Ping) Sample() measure.Sample {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.meter.Take()
}

// Echoes returns every request so far.
func (p *Ping) Echoes() []measure.Echo {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.pinger.Echoes)
}
