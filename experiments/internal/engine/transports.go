package engine

import (
	"fmt"
	"net/netip"

	"testbed/internal/transports"
	"testbed/measure"
	"testbed/topology"
)

// Transport describes an entry that runs a transport to the process that runs it.
func (s *Scenario) Transport(entry int) transports.Entry {
	const firstDynamicPort = 49152 // RFC 6335
	e := &s.Entries[entry]
	plan := transports.Entry{Name: e.Name, Transport: e.Transport, Size: e.Size}
	sender, sink := s.Network.Hosts(entry)
	for i, f := range e.Flows {
		if f.Stop >= measure.Time(s.Duration) {
			f.Stop = measure.Never // it is still running at the last sample
		}
		plan.Flows = append(plan.Flows, transports.Flow{Start: f.Start.Add(f.Offset), Stop: f.Stop,
			Sender: netip.AddrPortFrom(sender, uint16(firstDynamicPort+i)), Sink: netip.AddrPortFrom(sink, uint16(topology.FirstPort+i))})
	}
	return plan
}

// Overflowed is the warning for datagrams that a transport's sockets had no room for.
func Overflowed(entry string, count int64) string {
	return fmt.Sprintf("flows.%s: %d datagrams were dropped at a full socket, outside the link; the transport reads too slowly, or not at all", entry, count)
}
