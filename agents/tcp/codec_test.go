package tcp

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"testbed/agents"
	"testbed/measure"
)

var local, remote = netip.MustParseAddrPort("198.18.0.1:40000"), netip.MustParseAddrPort("198.19.0.1:5201")

// A byteSink is a receiver that knows only bytes, and reads and writes them with
// another's code. It reports duplicates as RFC 2883 does.
type byteSink struct {
	t     testing.TB
	first uint32
	have  []bool // by offset, the FIN counting as one
	next  int
	fin   int
}

const sinkInitial, sinkScale = 77, 7

func (k *byteSink) answer(packet []byte) []byte {
	decoded := gopacket.NewPacket(packet, layers.LayerTypeIPv4, gopacket.Default)
	in, _ := decoded.Layer(layers.LayerTypeTCP).(*layers.TCP)
	if in == nil || in.SetNetworkLayerForChecksum(decoded.NetworkLayer()) != nil {
		k.t.Fatalf("undecodable: %v", decoded)
	}
	if err, wrong := decoded.VerifyChecksums(); err != nil || len(wrong) > 0 {
		k.t.Fatalf("checksums: %v %v", err, wrong)
	}
	out := &layers.TCP{SrcPort: in.DstPort, DstPort: in.SrcPort, Seq: sinkInitial + 1, ACK: true, Window: 500}
	for _, option := range in.Options {
		if option.OptionType == layers.TCPOptionKindTimestamps {
			out.Options = append(out.Options, layers.TCPOption{OptionType: option.OptionType, OptionData: append([]byte{0, 0, 0, 1}, option.OptionData[:4]...)})
		}
	}
	if in.SYN {
		k.first, out.SYN, out.Seq, out.Window = in.Seq+1, true, sinkInitial, 0xffff
		out.Options = append(out.Options, layers.TCPOption{OptionType: layers.TCPOptionKindSACKPermitted},
			layers.TCPOption{OptionType: layers.TCPOptionKindWindowScale, OptionData: []byte{sinkScale}})
	} else {
		k.take(in, out)
	}
	out.Ack, out.FIN = k.first+uint32(k.next), k.fin > 0 && k.next == k.fin
	return serialize(k.t, out)
}

func (k *byteSink) take(in, out *layers.TCP) {
	start := int(in.Seq - k.first)
	end := start + len(in.Payload)
	if !agents.PayloadIntact(in.Payload, measure.Bytes(start)) {
		k.t.Fatalf("wrong payload at offset %d", start)
	}
	if in.FIN {
		end++
		k.fin = end
	}
	duplicate := k.have[start]
	for i := start; i < end; i++ {
		k.have[i] = true
	}
	for k.have[k.next] {
		k.next++
	}
	if start > k.next || duplicate {
		block := network.AppendUint32(network.AppendUint32(nil, in.Seq), k.first+uint32(end))
		out.Options = append(out.Options, layers.TCPOption{OptionType: layers.TCPOptionKindSACK, OptionData: block})
	}
}

func serialize(t testing.TB, segment *layers.TCP) []byte {
	ip := &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolTCP, SrcIP: remote.Addr().AsSlice(), DstIP: local.Addr().AsSlice()}
	buffer := gopacket.NewSerializeBuffer()
	if err := errors.Join(segment.SetNetworkLayerForChecksum(ip),
		gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, segment)); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

func TestEveryByteArrivesAcrossSequenceWrap(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		size := 100*mss + random.IntN(3)*random.IntN(mss)
		p := newPair(t, func(c *Config) {
			c.Size, c.Entry.TCP.Recovery = measure.Bytes(size), append(allRecoveries, agents.RACK)[seed%4]
		})
		codec := NewCodec(local, remote, mss, -uint32(random.IntN(size)))
		sink := &byteSink{t: t, have: make([]bool, size+2)}
		for !p.Done() {
			if p.now > measure.Time(36000*rtt) {
				t.Fatalf("seed %d: stalled at byte %d of %d", seed, sink.next, size)
			}
			if len(p.flight) == 0 {
				p.expire()
			}
			var packets [][]byte
			for _, seg := range p.flight {
				packet := codec.AppendSegment(nil, &seg)
				for range []int{0, 1, 1, 1, 1, 1, 1, 2}[random.IntN(8)] {
					packets = append(packets, packet)
				}
			}
			random.Shuffle(len(packets)/2, func(i, j int) { packets[i], packets[j] = packets[j], packets[i] })
			p.now, p.flight = p.now.Add(rtt), nil
			for _, packet := range packets {
				var a Ack
				if err := codec.ParseAck(sink.answer(packet), &a); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
				p.ack(a)
			}
		}
		equal(t, "error", p.Err(), nil)
		equal(t, "bytes and FIN received", sink.next, size+1)
	}
}

// synced has seen a handshake, and then so many segments.
func synced(t testing.TB, segments int64) *Codec {
	c := NewCodec(local, remote, mss, 1000)
	synAck := (&byteSink{t: t}).answer(c.AppendSegment(nil, &Segment{Flags: SYN}))
	var a Ack
	if err := c.ParseAck(synAck, &a); err != nil || a.Flags != SYN|SACKPermitted || a.Window != 0xffff/mss {
		t.Fatalf("SYN-ACK: %+v, %v", a, err)
	}
	c.AppendSegment(nil, &Segment{Seq: segments - 1, Length: mss})
	return c
}

func plainAck(offset int64) *layers.TCP {
	return &layers.TCP{SrcPort: 5201, DstPort: 40000, Seq: sinkInitial + 1, Ack: 1001 + uint32(offset), ACK: true, Window: 500}
}

func TestAckFarIntoTheStream(t *testing.T) {
	const segments = 10_000_000 // over three turns of the sequence space
	var a Ack
	equal(t, "error", synced(t, segments).ParseAck(serialize(t, plainAck((segments-3)*mss)), &a), nil)
	equal(t, "ACK", a, Ack{Next: segments - 3, Window: 500 << sinkScale / mss, Echo: -1})
}

func TestPacketsToIgnore(t *testing.T) {
	c, good := synced(t, 10), serialize(t, plainAck(mss))
	var a Ack
	equal(t, "padded", c.ParseAck(append(good[:len(good):len(good)], 0, 0, 0), &a), nil)
	equal(t, "cut short", c.ParseAck(good[:len(good)-1], &a), ErrMalformed)
	equal(t, "for data never sent", c.ParseAck(serialize(t, plainAck(11*mss)), &a), ErrForeign)
	other := plainAck(mss)
	other.DstPort++
	equal(t, "to another port", c.ParseAck(serialize(t, other), &a), ErrForeign)
	for bit := range 8 * len(good) {
		good[bit/8] ^= 1 << (bit % 8)
		if c.ParseAck(good, &a) == nil {
			t.Errorf("took a packet with bit %d flipped", bit)
		}
		good[bit/8] ^= 1 << (bit % 8)
	}
}

// FuzzParseAck mends each packet's checksums, lest they hide the parser, and
// gives what it reads to a sender.
func FuzzParseAck(f *testing.F) {
	f.Add(synced(f, 10).AppendAck(nil, 0, &Ack{Next: 2, Window: 9, Count: 2, Blocks: [maxBlocks]Block{{1, 2}, {4, 8}}}))
	f.Add(serialize(f, plainAck(mss)))
	sack := plainAck(mss)
	sack.Options = []layers.TCPOption{{OptionType: layers.TCPOptionKindSACK, OptionData: []byte{0, 0, 0x14, 0xe1, 0, 0, 0x31, 0x81}}}
	f.Add(serialize(f, sack))
	f.Fuzz(func(t *testing.T, packet []byte) {
		if whole, offset, ok := locate(packet); ok && offset == ipHeader {
			packet = append([]byte(nil), whole...)
			clear(packet[10:12])
			clear(packet[ipHeader+16 : ipHeader+18])
			seal(packet)
		}
		var a Ack
		if synced(t, 10).ParseAck(packet, &a) != nil {
			return
		}
		p := connected(t, nil)
		p.ack(a)
		if b := &p.board; a.Next < 0 || a.Next > 10 || a.Window < 0 || b.pipe < 0 || b.lost < 0 || b.pipe+b.lost > b.outstanding() {
			t.Errorf("%+v left pipe %d and missing %d of %d", a, b.pipe, b.lost, b.outstanding())
		}
	})
}
