package sim

import (
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"testbed/agents"
	"testbed/agents/tcp"
	"testbed/experiments/internal/pcap"
	"testbed/measure"
	"testbed/topology"
)

// A capture writes what the sender hosts send and receive, as real packets. The
// run begins at the Unix epoch.
type capture struct {
	file   *pcap.File
	world  *world
	packet []byte
	buffer gopacket.SerializeBuffer
}

func newCapture(path string, w *world) (tap, error) {
	file, err := pcap.Create(path, pcap.IP)
	if err != nil {
		return nil, err
	}
	return &capture{file: file, world: w, buffer: gopacket.NewSerializeBuffer()}, nil
}

// endpoints takes the sender's port from the dynamic range (RFC 6335).
func (c *capture) endpoints(s *socket) (from, to netip.AddrPort) {
	const firstDynamic, dynamic = 49152, 16384
	sender, sink := c.world.scenario.Network.Hosts(s.entry.index)
	return netip.AddrPortFrom(sender, uint16(firstDynamic+s.id%dynamic)), netip.AddrPortFrom(sink, uint16(topology.FirstPort+s.port))
}

func (c *capture) segment(now measure.Time, s *socket, seg *tcp.Segment) {
	if s.codec == nil {
		from, to := c.endpoints(s)
		initial := agents.FlowSeed(c.world.scenario.Seed, s.entry.index, int(s.id))
		s.codec = tcp.NewCodec(from, to, c.world.scenario.Network.MTU-tcp.Headers, uint32(initial))
	}
	c.packet = s.codec.AppendSegment(c.packet[:0], seg)
	c.write(now, c.packet)
}

func (c *capture) ack(now measure.Time, s *socket, ack *tcp.Ack) {
	c.packet = s.codec.AppendAck(c.packet[:0], now, ack)
	c.write(now, c.packet)
	c.world.watchdog.Suspect(s.owner)
	s.sender.Receive(now, ack)
}

func (c *capture) poll() error  { return c.file.Err() }
func (c *capture) close() error { return c.file.Close() }

func (c *capture) datagram(now measure.Time, s *socket, payload measure.Bytes) {
	from, to := c.endpoints(s)
	c.udp(now, from, to, uint16(s.meter.Packets), make([]byte, payload))
}

func (c *capture) udp(now measure.Time, from, to netip.AddrPort, id uint16, payload []byte) {
	ip := &layers.IPv4{
		Version: 4, TTL: 64, Id: id, Flags: layers.IPv4DontFragment,
		Protocol: layers.IPProtocolUDP, SrcIP: from.Addr().AsSlice(), DstIP: to.Addr().AsSlice(),
	}
	udp := &layers.UDP{SrcPort: layers.UDPPort(from.Port()), DstPort: layers.UDPPort(to.Port())}
	c.world.fail(udp.SetNetworkLayerForChecksum(ip))
	c.serialize(now, ip, udp, payload)
}

func (c *capture) echo(now measure.Time, s *socket, number int64, reply bool) {
	from, to := c.endpoints(s)
	icmp := &layers.ICMPv4{TypeCode: layers.ICMPv4TypeEchoRequest << 8, Id: uint16(s.id), Seq: uint16(number)}
	if reply {
		from, to, icmp.TypeCode = to, from, layers.ICMPv4TypeEchoReply<<8
	}
	ip := &layers.IPv4{Version: 4, TTL: 64, Id: icmp.Seq, Protocol: layers.IPProtocolICMPv4, SrcIP: from.Addr().AsSlice(), DstIP: to.Addr().AsSlice()}
	c.serialize(now, ip, icmp, make([]byte, agents.EchoPayload))
}

func (c *capture) serialize(now measure.Time, ip, transport gopacket.SerializableLayer, payload []byte) {
	c.world.fail(gopacket.SerializeLayers(c.buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		ip, transport, gopacket.Payload(payload)))
	c.write(now, c.buffer.Bytes())
}

func (c *capture) write(now measure.Time, packet []byte) {
	c.world.watchdog.Suspect(nil) // a slow disk is no algorithm's fault
	c.file.Write(time.Unix(0, int64(now)), packet)
}
