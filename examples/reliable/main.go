// Reliable is testbed with one more kind of traffic: a small reliable transport,
// to start a course's assignment from. It uses go-back-N with a fixed window and a
// fixed time-out, so there is much to improve.
//
//	go run ./examples/reliable run --engine sim --flow reliable --set bottleneck.loss=1%
package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"testbed/agents/transport"
	"testbed/cmd/testbed/cli"
)

const (
	header  = 4 // a packet's number; in an ACK, that of the next packet wanted
	payload = 1400
	window  = 20 // packets
	timeout = 300 * time.Millisecond
)

func init() {
	transport.Register(transport.Info{Name: "reliable", Summary: "go-back-N with a fixed window"},
		transport.Funcs{Send: send, Receive: receive})
}

func main() { cli.Main() }

// send runs until the flow stops, which closes conn.
func send(_ context.Context, conn net.PacketConn, peer net.Addr, flow *transport.Flow) error {
	var (
		oldest, next uint32                   // the oldest packet not acknowledged, and the next to send
		unsent       uint32                   // the first that has never been sent
		sentAt       = map[uint32]time.Time{} // of those sent only once (Karn's rule)
		deadline     = time.Now().Add(timeout)
		packet, ack  = make([]byte, header+payload), make([]byte, header)
	)
	flow.Trace("cwnd", window)
	for {
		for ; next < oldest+window; next++ {
			binary.BigEndian.PutUint32(packet, next)
			packet[header] = byte(next) // the data, for the receiver to check
			if _, err := conn.WriteTo(packet, peer); err != nil {
				return err
			}
			if next == unsent {
				sentAt[next], unsent = time.Now(), next+1
			}
		}
		if err := conn.SetReadDeadline(deadline); err != nil {
			return err
		}
		_, _, err := conn.ReadFrom(ack)
		if errors.Is(err, os.ErrDeadlineExceeded) { // go back, and send the whole window again
			next, deadline = oldest, time.Now().Add(timeout)
			clear(sentAt)
			continue
		} else if err != nil {
			return err
		}
		for wanted := binary.BigEndian.Uint32(ack); oldest < wanted; oldest++ {
			if at, once := sentAt[oldest]; once {
				flow.Trace("rtt_ms", time.Since(at).Seconds()*1000)
			}
			delete(sentAt, oldest)
			next, deadline = max(next, wanted), time.Now().Add(timeout)
		}
	}
}

// receive takes packets in order only, and acknowledges every one that comes.
func receive(_ context.Context, conn net.PacketConn, flow *transport.Flow) error {
	packet := make([]byte, header+payload)
	for wanted := uint32(0); ; {
		n, sender, err := conn.ReadFrom(packet)
		if err != nil {
			return err
		}
		if binary.BigEndian.Uint32(packet) == wanted {
			if packet[header] != byte(wanted) {
				return fmt.Errorf("packet %d has the wrong data", wanted)
			}
			flow.Delivered(n - header)
			wanted++
		}
		if _, err := conn.WriteTo(binary.BigEndian.AppendUint32(nil, wanted), sender); err != nil {
			return err
		}
	}
}
