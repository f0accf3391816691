package live

import (
	"encoding/binary"
	"sync"
	"time"

	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/measure"
	"testbed/topology"
)

// A watcher measures on the wire what no socket of ours can tell: every flow's
// one-way delay, the datagrams that reach a sink, and all that an outside
// program does.
type watcher struct {
	entries    []watched
	transports bool // some entry is one
}

type watched struct {
	udp, exec, transport bool
	reverse              bool // its sender is on the right

	mu       sync.Mutex
	flows    []measure.Sample
	arrived  []measure.Bytes // by flow: the payload that has reached the sink host, in any order
	arriving map[ports]*connection
	copies   []engine.Copies // by flow
	back     measure.Sample  // what an outside program moves from the sink host to the sender host
	// streams are its TCP connections, each way apart.
	streams          map[ports]stream
	datagrams        measure.Bytes // its UDP payload that has reached the sink host
	firstDatagram    time.Time     // when the sender host sent it
	lastPayload      time.Time     // when the last of its payload reached the sink host
	toSink, toSender reassembler

	delays  measure.Histogram
	spreads []measure.Spread // of those; only the goroutine that samples uses it
}

// ports tell one way of a connection.
type ports struct {
	from, to uint16
	forward  bool // from the sender host to the sink host
}

// way returns the counts of an outside program's data in one direction.
func (e *watched) way(forward bool) *measure.Sample {
	if forward {
		return &e.flows[0]
	}
	return &e.back
}

// A stream is how far a connection has got, in the sender's sequence numbers.
type stream struct {
	sent, acked uint32
}

func newWatcher(s *engine.Scenario) *watcher {
	w := &watcher{entries: make([]watched, len(s.Entries))}
	for i, e := range s.Entries {
		w.entries[i] = watched{udp: e.UDP != nil, exec: e.Exec != nil, transport: e.Transport != "", reverse: s.Network.Pairs[i].Direction == topology.Reverse,
			flows: make([]measure.Sample, len(e.Flows)), streams: map[ports]stream{},
			arrived: make([]measure.Bytes, len(e.Flows)), arriving: map[ports]*connection{}, copies: make([]engine.Copies, len(e.Flows))}
		w.transports = w.transports || w.entries[i].transport
	}
	return w
}

func (w *watcher) entry(h *wire.Header) *watched {
	if i, _ := topology.Locate(h.Destination); i >= 0 && i < len(w.entries) && len(w.entries[i].flows) > 0 {
		return &w.entries[i]
	}
	return nil
}

// entered sees a frame that a host has sent.
func (w *watcher) entered(rightward bool, h *wire.Header, frame []byte) {
	e := w.entry(h)
	if e == nil || !e.exec {
		return
	}
	forward := rightward != e.reverse
	e.mu.Lock()
	defer e.mu.Unlock()
	if h.Payload > 0 {
		e.way(forward).Packets++
	}
	switch tcp := frame[h.Transport:]; {
	case h.Protocol != wire.TCP:
		e.way(forward).Sent += measure.Bytes(h.Payload)
		if forward && h.Protocol == wire.UDP && e.firstDatagram.IsZero() {
			e.firstDatagram = time.Now()
		}
	case h.SourcePort != 0: // or it is a fragment
		e.segment(ports{h.SourcePort, h.DestinationPort, forward}, tcp, uint32(h.Payload))
		e.ack(ports{h.DestinationPort, h.SourcePort, !forward}, tcp)
	}
}

// The flags of a TCP header (RFC 9293, section 3.1).
const (
	flagsOffset = 13
	flagSYN     = 0x02
	flagACK     = 0x10
)

func (e *watched) segment(key ports, tcp []byte, payload uint32) {
	seq := binary.BigEndian.Uint32(tcp[4:])
	s, known := e.streams[key]
	if tcp[flagsOffset]&flagSYN != 0 {
		seq++
		s, known = stream{sent: seq, acked: seq}, true
	}
	if !known {
		return
	}
	if fresh := int32(seq + payload - s.sent); payload > 0 && fresh > 0 {
		e.way(key.forward).Sent += measure.Bytes(fresh)
		s.sent += uint32(fresh)
	} else if payload > 0 {
		e.way(key.forward).Retransmits++
	}
	e.streams[key] = s
}

// ack counts what the other end has acknowledged, so that a byte sent twice counts
// once, and only when all before it have come.
func (e *watched) ack(key ports, tcp []byte) {
	s, known := e.streams[key]
	if !known || tcp[flagsOffset]&flagACK == 0 {
		return
	}
	// A FIN takes a number, and is no payload.
	if fresh := min(int32(binary.BigEndian.Uint32(tcp[8:])-s.acked), int32(s.sent-s.acked)); fresh > 0 {
		e.way(key.forward).Received += measure.Bytes(fresh)
		s.acked += uint32(fresh)
		e.streams[key] = s
	}
}

const udpHeader = 8

// delivered sees an undamaged packet reach a host. A negative delay is unknown.
func (w *watcher) delivered(rightward bool, h *wire.Header, frame []byte, delay time.Duration) {
	e := w.entry(h)
	if e == nil || rightward == e.reverse && !e.exec {
		return
	}
	forward := rightward != e.reverse
	index := max(0, int(h.DestinationPort)-topology.FirstPort) % len(e.flows)
	flow, fragments := &e.flows[index], &e.toSink
	if !forward {
		flow, fragments = &e.back, &e.toSender
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.udp && h.Protocol == wire.UDP && e.copies[index].Is(int64(binary.BigEndian.Uint64(frame[h.Transport+udpHeader:]))) {
		return
	}
	if forward && h.Protocol == wire.TCP && h.SourcePort != 0 {
		e.arrived[index] += e.arrive(h, frame[h.Transport:])
	}
	if e.exec && forward && h.Payload > 0 && (h.Protocol == wire.TCP || h.Protocol == wire.UDP) {
		e.lastPayload = time.Now()
	}
	if delay >= 0 && (h.Payload > 0 || e.udp) {
		if flow.Delay.Add(delay); forward {
			e.delays.Add(delay, 1)
		}
	}
	if h.Protocol == wire.UDP {
		payload := fragments.add(h, frame)
		if flow.Received += payload; forward {
			e.datagrams += payload
		}
	}
}

// dropped counts a datagram of a transport that a link has dropped on its way to the sink.
func (w *watcher) dropped(entry, flow int) {
	if e := &w.entries[entry]; e.transport {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.flows[flow].Dropped++
	}
}

// moved is the payload that an outside program has got across, since the run began.
type moved struct {
	forward, back measure.Bytes
	datagrams     measure.Bytes // of forward
	reassembled   int64         // of those, how many came in fragments
	fragments     measure.Bytes // not in forward: parts of datagrams that did not arrive whole
	first         time.Time     // when the first datagram was sent
	last          time.Time     // when the last payload arrived
}

func (w *watcher) moved(entry int) moved {
	e := &w.entries[entry]
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.flows) == 0 {
		return moved{}
	}
	return moved{e.flows[0].Received, e.back.Received, e.datagrams, e.toSink.reassembled, e.toSink.unused, e.firstDatagram, e.lastPayload}
}

// drained reports whether the sink host has acknowledged all that an outside program has sent it over TCP.
func (w *watcher) drained(entry int) bool {
	e := &w.entries[entry]
	e.mu.Lock()
	defer e.mu.Unlock()
	for key, s := range e.streams {
		if key.forward && s.acked != s.sent {
			return false
		}
	}
	return true
}

// cut ends a span of each entry's delays.
func (w *watcher) cut(now measure.Time) {
	for i := range w.entries {
		e := &w.entries[i]
		e.mu.Lock()
		e.spreads = append(e.spreads, e.delays.Take(now))
		e.mu.Unlock()
	}
}

// sample fills in what the wire shows of an entry's flows.
func (w *watcher) sample(entry int, into []measure.Sample) {
	e := &w.entries[entry]
	e.mu.Lock()
	defer e.mu.Unlock()
	for i := range into {
		switch seen := &e.flows[i]; {
		case e.exec:
			into[i] = *seen
		case e.udp:
			into[i].Received, into[i].Delay = seen.Received, seen.Delay
		default:
			into[i].Delay, into[i].Dropped = seen.Delay, seen.Dropped
		}
		if !e.udp {
			into[i].Held = max(0, e.arrived[i]+e.datagrams-into[i].Received)
		}
	}
}
