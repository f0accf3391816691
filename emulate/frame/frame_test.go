package frame

import (
	"bytes"
	"net"
	"net/netip"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"

	"testbed/internal/testkit"
)

// sample describes a frame for gopacket to build, as the independent answer.
type sample struct {
	v6, udp, tagged bool
	cwr, fin        bool
	ecn             uint8
	id              uint16
	seq             uint32
	payload         []byte
}

func (s sample) build() []byte {
	protocol := layers.IPProtocolTCP
	if s.udp {
		protocol = layers.IPProtocolUDP
	}
	var network interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	} = &layers.IPv4{Version: 4, TOS: s.ecn, Id: s.id, TTL: 64, Protocol: protocol, SrcIP: net.IP{10, 0, 0, 1}, DstIP: net.IP{10, 0, 0, 2}}
	ethernet := &layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: make([]byte, 6), EthernetType: layers.EthernetTypeIPv4}
	if s.v6 {
		ethernet.EthernetType = layers.EthernetTypeIPv6
		network = &layers.IPv6{Version: 6, TrafficClass: s.ecn, NextHeader: protocol, SrcIP: net.ParseIP("fd00::1"), DstIP: net.ParseIP("fd00::2")}
	}
	stack := []gopacket.SerializableLayer{ethernet}
	if s.tagged {
		stack = append(stack, &layers.Dot1Q{VLANIdentifier: 7, Type: ethernet.EthernetType})
		ethernet.EthernetType = layers.EthernetTypeDot1Q
	}
	var transport interface {
		gopacket.SerializableLayer
		SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
	} = &layers.TCP{SrcPort: 1000, DstPort: 80, Seq: s.seq, ACK: true, CWR: s.cwr, FIN: s.fin, PSH: s.fin}
	if s.udp {
		transport = &layers.UDP{SrcPort: 1000, DstPort: 80}
	}
	_ = transport.SetNetworkLayerForChecksum(network)
	out := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(out, options, append(stack, network, transport, gopacket.Payload(s.payload))...); err != nil {
		panic(err)
	}
	return out.Bytes()
}

type collector struct {
	frames [][]byte
	buffer []byte
}

func (c *collector) Buffer(n int) []byte { c.buffer = make([]byte, n); return c.buffer }
func (c *collector) Finished()           { c.frames = append(c.frames, c.buffer) }

// same allows for the two zeros of one's complement, and for Ethernet's padding.
func same(got, want []byte) bool {
	h := Parse(want)
	want = slices.Clone(want[:h.network+h.Size])
	if at := h.transport + 16; h.Protocol == TCP && be.Uint16(want[at:]) == 0 {
		be.PutUint16(want[at:], 0xffff)
	}
	return bytes.Equal(got, want)
}

func TestSuperFramesBecomeWhatASenderWithoutOffloadsSends(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		whole := sample{v6: rapid.Bool().Draw(t, "v6"), udp: rapid.Bool().Draw(t, "udp"), tagged: rapid.Bool().Draw(t, "tagged"), cwr: true, fin: true,
			id: rapid.Uint16().Draw(t, "id"), seq: rapid.Uint32().Draw(t, "seq"),
			payload: rapid.SliceOfN(rapid.Byte(), 1, 300).Draw(t, "payload")}
		o := Offload{SegmentSize: rapid.IntRange(1, 100).Draw(t, "size")}
		var got collector
		if err := Finish(whole.build(), o, &got); err != nil {
			t.Fatal(err)
		}
		pieces := slices.Collect(slices.Chunk(whole.payload, o.SegmentSize))
		if len(got.frames) != len(pieces) {
			t.Fatalf("%d frames, want %d", len(got.frames), len(pieces))
		}
		for i, payload := range pieces {
			want := sample{v6: whole.v6, udp: whole.udp, tagged: whole.tagged, cwr: i == 0, fin: i == len(pieces)-1,
				id: whole.id + uint16(i), seq: whole.seq + uint32(i*o.SegmentSize), payload: payload}.build()
			if !same(got.frames[i], want) {
				t.Fatalf("piece %d:\n got %x\nwant %x", i, got.frames[i], want)
			}
		}
	})
}

func TestUnfinishedChecksumIsCompletedBehindATag(t *testing.T) {
	s := sample{udp: true, tagged: true, payload: []byte("an odd number of bytes!")}
	raw := s.build()
	be.PutUint16(raw[44:], 0x0a00+0x0001+0x0a00+0x0002+UDP+uint16(8+len(s.payload))) // the pseudo-header of RFC 768
	var got collector
	err := Finish(raw, Offload{Unfinished: true, ChecksumStart: 38, ChecksumOffset: 6}, &got)
	if err != nil || !same(got.frames[0], s.build()) {
		t.Errorf("got %x, %v\nwant %x", got.frames, err, s.build())
	}
}

func TestTunnelledSuperFrameIsRefused(t *testing.T) {
	raw := sample{udp: true, payload: make([]byte, 3000)}.build()
	if err := Finish(raw, Offload{SegmentSize: 1398, Unfinished: true, ChecksumStart: 84, ChecksumOffset: 16}, &collector{}); err == nil {
		t.Error("a frame whose checksum starts inside the payload was split by its outer header")
	}
}

func TestParseAndMark(t *testing.T) {
	for _, c := range []struct {
		sample
		src  string
		size int
	}{
		{sample{udp: true, ecn: 2}, "10.0.0.1", 28}, // padded on the wire
		{sample{tagged: true, ecn: 1, payload: make([]byte, 100)}, "10.0.0.1", 140},
		{sample{v6: true, ecn: 2}, "fd00::1", 60},
	} {
		raw := c.build()
		h := Parse(raw)
		if h.Src != netip.MustParseAddr(c.src) || h.Size != c.size || h.SrcPort != 1000 || h.DstPort != 80 || !h.ECNCapable {
			t.Errorf("%+v read as %+v", c.sample, h)
		}
		h.MarkCongestion(raw)
		if c.ecn = 3; !bytes.Equal(raw, c.build()) {
			t.Errorf("marked:\n got %x\nwant %x", raw, c.build())
		}
	}
}

func TestLaterFragmentHasNoPorts(t *testing.T) {
	raw := sample{udp: true, payload: make([]byte, 100)}.build()
	raw[14+7] = 185
	if h := Parse(raw); !h.IsIP() || h.HasPorts {
		t.Errorf("read as %+v", h)
	}
}

func FuzzFinish(f *testing.F) {
	for _, s := range []sample{{}, {v6: true}, {udp: true, tagged: true}} {
		s.payload = make([]byte, 50)
		f.Add(s.build(), uint8(20), uint8(34), uint8(16))
	}
	f.Fuzz(func(t *testing.T, raw []byte, size, start, offset uint8) {
		o := Offload{SegmentSize: int(size), Unfinished: start > 0, ChecksumStart: int(start), ChecksumOffset: int(offset)}
		var got collector
		_ = Finish(raw, o, &got)
		for _, frame := range got.frames {
			h := Parse(frame)
			if h.network+h.Size > len(frame) {
				t.Fatalf("a frame of %d bytes read as %+v", len(frame), h)
			}
			h.MarkCongestion(frame)
			h.Corrupt(frame, uint32(start)*977)
		}
	})
}

func TestDamageKeepsTheChecksumRight(t *testing.T) {
	for bit := range uint32(2 * 7 * 8) {
		s := sample{udp: true, v6: bit >= 7*8, payload: []byte("payload")}
		got := s.build()
		h := Parse(got)
		s.payload[bit/8%7] ^= 1 << (bit % 8)
		if !h.Damage(got, bit) || !bytes.Equal(got, s.build()) {
			t.Fatalf("bit %d: got %x, want %x", bit, got, s.build())
		}
	}
	segment := sample{payload: []byte("payload")}.build()
	if h := Parse(segment); h.Damage(segment, 0) {
		t.Error("a TCP segment was damaged unnoticed")
	}
}
