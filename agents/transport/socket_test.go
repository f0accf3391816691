package transport_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"testing"
	"time"

	"testbed/agents/transport"
	"testbed/experiments"
)

func init() {
	register("prober", func(_ context.Context, conn net.PacketConn, peer net.Addr, flow *transport.Flow) error {
		err := probe(conn, peer)
		flow.Delivered(1e6) // shows that it came so far
		return err
	})
}

// probe tries the corners of a socket whose peer answers with eight bytes.
func probe(conn net.PacketConn, peer net.Addr) (wrong error) {
	const soon = 50 * time.Millisecond
	expect := func(what string, err, want error) {
		failure, isOp := errors.AsType[*net.OpError](err)
		if !errors.Is(err, want) || err != nil && (!isOp || failure.Timeout() != errors.Is(want, os.ErrDeadlineExceeded)) {
			wrong = errors.Join(wrong, fmt.Errorf("%s: got %w, want %w", what, err, want))
		}
	}
	write := func(size int, to net.Addr) error {
		_, err := conn.WriteTo(make([]byte, size), to)
		return err
	}
	read := func() error {
		n, from, err := conn.ReadFrom(make([]byte, 5))
		if err == nil && (n != 5 || from.String() != peer.String()) {
			return fmt.Errorf("%d bytes from %v", n, from)
		}
		return err
	}
	start := time.Now()
	expect("setting a deadline", conn.SetReadDeadline(start.Add(soon)), nil)
	if expect("a read at its deadline", read(), os.ErrDeadlineExceeded); time.Since(start) < soon {
		return errors.New("the deadline came early")
	}
	expect("a write after the read deadline", write(100, peer), nil)
	time.Sleep(4 * soon)
	expect("a late read, with a datagram waiting", read(), os.ErrDeadlineExceeded)
	_ = conn.SetReadDeadline(time.Time{})
	expect("a short read, with the deadline cleared", read(), nil)
	time.AfterFunc(soon, func() { _ = conn.SetDeadline(time.Unix(1, 0)) })
	expect("a read that a deadline interrupts", read(), os.ErrDeadlineExceeded)
	expect("a write after its deadline", write(100, peer), os.ErrDeadlineExceeded)
	_ = conn.SetDeadline(time.Now().Add(time.Hour))
	expect("a huge write", write(70000, peer), syscall.EMSGSIZE)
	expect("a write to a TCP address", write(100, &net.TCPAddr{}), syscall.EINVAL)
	time.AfterFunc(soon, func() { _ = conn.Close() })
	expect("a read that Close interrupts", read(), net.ErrClosed)
	expect("a write after Close", write(100, peer), net.ErrClosed)
	expect("a deadline after Close", conn.SetDeadline(time.Time{}), net.ErrClosed)
	expect("a second Close", conn.Close(), net.ErrClosed)
	return wrong
}

func TestAVirtualSocketBehavesAsARealOne(t *testing.T) {
	var udp [2]net.PacketConn
	for i := range udp {
		var err error
		if udp[i], err = net.ListenPacket("udp4", "127.0.0.1:0"); err != nil {
			t.Fatal(err)
		}
		defer udp[i].Close()
	}
	go func() {
		if _, from, err := udp[1].ReadFrom(make([]byte, 100)); err == nil {
			_, _ = udp[1].WriteTo(make([]byte, 8), from)
		}
	}()
	if err := probe(udp[0], udp[1].LocalAddr()); err != nil {
		t.Errorf("a real socket: %v", err)
	}
	check(t, run(t, "{duration: 1s, warmup: 0s, flows: [prober]}", experiments.Options{}), map[string]float64{"flows.prober.completion_ms": 350}, 1e-6)
}
