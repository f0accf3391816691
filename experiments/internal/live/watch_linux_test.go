package live

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"testbed/emulate/wire"
	"testbed/measure"
	"testbed/topology"
	"testbed/topology/netns"
)

func TestAnOutsideProgramIsCountedBothWays(t *testing.T) {
	w := newWatcher(parse(t, `flows: [{exec: {sender: "true", sink: "true"}}]`))
	sender, sink := topology.Addresses(0)
	pass := func(forward bool, protocol, flags uint8, seq, ack uint32, payload int, arrives bool) {
		h := wire.Header{Source: sender, Destination: sink, SourcePort: 5201, DestinationPort: 5201, Protocol: protocol, Payload: payload}
		if !forward {
			h.Source, h.Destination = sink, sender
		}
		tcp := make([]byte, 20)
		binary.BigEndian.PutUint32(tcp[4:], seq)
		binary.BigEndian.PutUint32(tcp[8:], ack)
		tcp[flagsOffset] = flags
		if w.entered(forward, &h, tcp); arrives {
			w.delivered(forward, &h, make([]byte, 60), 0)
		}
	}
	pass(true, wire.TCP, flagSYN, 99, 0, 0, true)
	pass(false, wire.TCP, flagSYN|flagACK, 4999, 100, 0, true)
	pass(true, wire.TCP, flagACK, 100, 5000, 30, true)     // a request
	pass(false, wire.TCP, flagACK, 5000, 130, 1000, false) // its answer, lost
	pass(false, wire.TCP, flagACK, 5000, 130, 1000, true)
	pass(true, wire.TCP, flagACK, 130, 6000, 0, true)
	pass(false, wire.UDP, 0, 0, 0, 200, true)
	pass(false, wire.UDP, 0, 0, 0, 200, false)
	pass(true, wire.UDP, 0, 0, 0, 7, true)
	got := w.moved(0)
	if want := (moved{forward: 37, back: 1200, datagrams: 7, first: got.first, last: got.last}); got != want || got.first.IsZero() || got.last.Before(got.first) {
		t.Errorf("%+v, want %+v", got, want)
	}
}

func TestAFragmentedDatagramCountsOnlyWhenWhole(t *testing.T) {
	type fragment struct{ id, part int } // one of the three parts of 3,000 bytes of payload
	var others []fragment
	for id := range maxDistance {
		others = append(others, fragment{100 + id, 0})
	}
	for name, c := range map[string]struct {
		arrive []fragment
		want   measure.Bytes
	}{
		"in order":          {[]fragment{{1, 0}, {1, 1}, {1, 2}}, 3000},
		"mixed":             {[]fragment{{1, 2}, {2, 1}, {1, 0}, {2, 2}, {2, 0}, {1, 1}}, 6000},
		"each lacks a part": {[]fragment{{1, 1}, {1, 2}, {2, 0}, {2, 2}, {3, 0}, {3, 1}}, 0},
		"with copies":       {[]fragment{{1, 0}, {1, 0}, {1, 2}, {1, 2}, {1, 1}, {1, 1}}, 3000},
		"an ID used again":  {slices.Concat([]fragment{{1, 0}, {1, 1}}, others, []fragment{{1, 2}}), 0},
	} {
		w := newWatcher(parse(t, `flows: [{exec: {sender: "true", sink: "true"}}]`))
		sender, sink := topology.Addresses(0)
		for _, f := range c.arrive {
			ip := &layers.IPv4{Version: 4, Id: uint16(f.id), FragOffset: uint16(f.part * 1480 / 8), Protocol: layers.IPProtocolUDP, SrcIP: sender.AsSlice(), DstIP: sink.AsSlice()}
			if f.part < 2 {
				ip.Flags = layers.IPv4MoreFragments
			}
			frame, h := gopacket.NewSerializeBuffer(), new(wire.Header)
			err := gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true},
				&layers.Ethernet{SrcMAC: netns.MAC, DstMAC: netns.MAC, EthernetType: layers.EthernetTypeIPv4}, ip, make(gopacket.Payload, min(1480, udpHeader+3000-f.part*1480)))
			if err != nil || !h.Parse(frame.Bytes()) {
				t.Fatal("no frame:", err)
			}
			w.delivered(true, h, frame.Bytes(), 0)
		}
		if got := w.moved(0).forward; got != c.want {
			t.Errorf("%s: %d bytes, want %d", name, got, c.want)
		}
	}
}
