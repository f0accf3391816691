// Quic is testbed with quic-go, unchanged, as a kind of traffic: one endless stream
// from a client to a server.
//
//	go run . run --engine sim --flow quic --flow cubic
package main

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"math/big"
	"net"
	"time"

	"github.com/quic-go/quic-go"
	"github.com/quic-go/quic-go/qlog"
	"github.com/quic-go/quic-go/qlogwriter"

	"testbed/agents/transport"
	"testbed/cmd/testbed/cli"
)

func init() {
	transport.Register(transport.Info{Name: "quic", Summary: "quic-go, sending one endless stream"},
		transport.Funcs{Send: send, Receive: receive})
}

func main() { cli.Main() }

const (
	protocol   = "upload"
	packetSize = 1452 // the most that quic-go sends; it needs an MTU of 1480
)

// config lets the network, not flow control or a time-out, limit the stream.
func config() *quic.Config {
	const window = 256 << 20
	return &quic.Config{
		InitialPacketSize:    packetSize,
		HandshakeIdleTimeout: time.Hour, MaxIdleTimeout: time.Hour,
		InitialStreamReceiveWindow: window, MaxStreamReceiveWindow: window,
		InitialConnectionReceiveWindow: window, MaxConnectionReceiveWindow: window,
	}
}

func send(ctx context.Context, socket net.PacketConn, peer net.Addr, flow *transport.Flow) error {
	endpoint, c := &quic.Transport{Conn: socket}, config()
	defer endpoint.Close()
	c.Tracer = func(context.Context, bool, quic.ConnectionID) qlogwriter.Trace { return &tracer{flow: flow} }
	conn, err := endpoint.Dial(ctx, peer, &tls.Config{InsecureSkipVerify: true, NextProtos: []string{protocol}}, c)
	if err != nil {
		return err
	}
	stream, err := conn.OpenUniStream()
	for data := make([]byte, 1<<20); err == nil; { // until the flow stops, and the socket closes
		_, err = stream.Write(data)
	}
	return err
}

func receive(ctx context.Context, socket net.PacketConn, flow *transport.Flow) error {
	endpoint := &quic.Transport{Conn: socket}
	defer endpoint.Close()
	certificate, err := selfSigned()
	if err != nil {
		return err
	}
	listener, err := endpoint.Listen(&tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{protocol}}, config())
	if err != nil {
		return err
	}
	conn, err := listener.Accept(ctx)
	if err != nil {
		return err
	}
	stream, err := conn.AcceptUniStream(ctx)
	for data := make([]byte, 64<<10); err == nil; {
		var n int
		n, err = stream.Read(data)
		flow.Delivered(n)
	}
	return err
}

// selfSigned uses Ed25519, whose signatures have one length. ECDSA's vary by
// chance, and with them the packets, so that a run would not repeat.
func selfSigned() (tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, err
}

// A tracer passes the window and the RTT from quic-go's qlog events to the plots.
type tracer struct {
	flow *transport.Flow
	last qlog.MetricsUpdated
}

func (t *tracer) RecordEvent(e qlogwriter.Event) {
	if m, ok := e.(qlog.MetricsUpdated); ok {
		t.flow.Trace("cwnd", float64(m.CongestionWindow)/packetSize)
		if m.LatestRTT != t.last.LatestRTT || m.SmoothedRTT != t.last.SmoothedRTT { // a new sample
			t.flow.Trace("rtt_ms", m.LatestRTT.Seconds()*1000)
		}
		t.last = m
	}
}

func (t *tracer) AddProducer() qlogwriter.Recorder { return t }
func (t *tracer) Close() error                     { return nil }
