package view

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"

	"testbed/experiments"
	"testbed/internal/decimate"
	"testbed/internal/fault"
	"testbed/internal/plot/timeline"
	"testbed/measure"
	"testbed/measure/event"
	"testbed/results/figure"
	"testbed/results/rundir"
)

// maxPackets is about how many data packets a span may have for them to be drawn.
const maxPackets = 15_000

// maxUnaskedFlows bounds the runs that are replayed before any zoom. With more, the packets that are not drawn cost the most.
const maxUnaskedFlows = 20

// packets is the answer to /packets. web/api.js describes it.
type packets struct {
	Error string `json:"error,omitempty"`
	Note  string `json:"note,omitempty"`
	// From and To are the span that was replayed, which may be more than was asked for.
	From      float64      `json:"from"`
	To        float64      `json:"to"`
	Packets   []packet     `json:"packets,omitempty"`
	Lines     []*exactLine `json:"lines,omitempty"`
	Delivered *exactLine   `json:"delivered,omitempty"`
}

type packet struct {
	Time       float64            `json:"time"`
	Kind       event.Kind         `json:"kind"`
	Connection int                `json:"connection,omitempty"`
	Seq        int64              `json:"seq,omitempty"`
	Length     int64              `json:"length,omitempty"`
	Ack        int64              `json:"ack,omitempty"`
	SACK       [][2]measure.Bytes `json:"sack,omitempty"`
	Flags      string             `json:"flags,omitempty"`
	Window     float32            `json:"cwnd,omitempty"`
	InFlight   int                `json:"flight,omitempty"`
	RTT        float32            `json:"rtt,omitempty"`
	Text       string             `json:"text,omitempty"`
}

// exactLine is a line of the timeline, with a value wherever it changed.
type exactLine struct {
	Panel  string        `json:"panel"`
	Label  string        `json:"label"`
	Times  []float64     `json:"times"`
	Values figure.Values `json:"values"`

	until float64 // when its last value was last seen
}

// read replays a span of one side, if it is short enough, for the flow that the query names.
func (p *packets) read(ctx context.Context, chosen *selection, query url.Values) error {
	from, errFrom := strconv.ParseFloat(query.Get("from"), 64)
	to, errTo := strconv.ParseFloat(query.Get("to"), 64)
	at, errSide := strconv.Atoi(query.Get("side"))
	if errors.Join(errFrom, errTo, errSide) != nil || !(from >= 0 && to > from && to < 1e9) || at < 0 || at >= len(chosen.sides) {
		return fault.Inputf("give a side, and from and to in seconds")
	}
	s := chosen.sides[at]
	at = slices.IndexFunc(s.Flows, func(f rundir.FlowSeries) bool {
		return timeline.FlowName(s.History, f.Entry, f.Flow) == query.Get("flow")
	})
	if at < 0 {
		return fault.Inputf("this run has no flow %q", query.Get("flow"))
	}
	flow := &s.Flows[at]
	p.Delivered = s.delivered(flow)
	count := s.countPackets(flow, from, to)
	switch span := to - from; {
	case s.Run.Provenance.Engine != experiments.Sim:
		p.Note = "Only a simulated run can be replayed packet by packet. For a live one, use testbed run --pcap."
		return nil
	case count > maxPackets:
		p.Note = fmt.Sprintf("Zoom in to see single packets: about %.0f are in view, and up to %d are drawn.", count, maxPackets)
		return nil
	case span >= s.Run.Setup.Duration.Seconds() && len(s.Flows) > maxUnaskedFlows:
		p.Note = "Zoom in to see single packets."
		return nil
	case s.countPackets(flow, from-span, to+span) <= maxPackets: // so that a little panning needs no replay
		from, to = max(0, from-span), to+span
	}
	err := p.replay(ctx, s, flow, from, to, chosen.runCode)
	if errors.Is(err, experiments.ErrRunsCode) {
		p.Note, err = "Single packets need a replay, which would run the code in this run directory. If you trust it, start testbed view again with --run-code.", nil
	}
	return err
}

// replay gives the flow's packets, and the exact values of all the flows that have lines. After an error it gives nothing.
func (p *packets) replay(ctx context.Context, s side, flow *rundir.FlowSeries, from, to float64, runCode bool) error {
	got := packets{From: from, To: to, Delivered: p.Delivered}
	lines, seen := map[[2]string]*exactLine{}, 0
	add := func(panel, label string, time, value float64) {
		l := lines[[2]string{panel, label}]
		if l == nil {
			l = &exactLine{Panel: panel, Label: label}
			lines[[2]string{panel, label}], got.Lines = l, append(got.Lines, l)
		}
		if n := len(l.Values); n == 0 || l.Values[n-1] != value {
			l.Times, l.Values = append(l.Times, time), append(l.Values, value)
		}
		l.until = time
	}
	opts := experiments.ReplayOptions{From: measure.Time(from * 1e9), To: measure.Time(to * 1e9), Quick: true, RunCode: runCode}
	err := experiments.Replay(ctx, s.dir.Path(), s.Run.ID, opts, func(e *event.Event) error {
		time := float64(e.Time) / 1e9
		name, own := s.LineOf(e.Flow, e.Index)
		chosen := e.Flow == flow.Entry && e.Index == flow.Flow
		if own || chosen {
			if seen++; seen > 6*maxPackets { // the count went by goodput, which knows nothing of losses
				got.To, got.Note = min(got.To, time), "The packets at the end of this span are left out; zoom in to see them."
				return nil
			}
		}
		if chosen {
			got.Packets = append(got.Packets, newPacket(e))
		}
		if own && e.Connection == 0 && e.Window > 0 {
			exactValues(e, name, func(panel, label string, value float64) { add(panel, label, time, value) })
		}
		return nil
	})
	for _, l := range got.Lines {
		l.Times, l.Values = append(l.Times, l.until), append(l.Values, l.Values[len(l.Values)-1])
	}
	if err == nil {
		*p = got
	}
	return err
}

// exactValues passes what an event says of each of its flow's lines.
func exactValues(e *event.Event, name string, add func(panel, label string, value float64)) {
	if e.PriorWindow > 0 {
		add(timeline.WindowKey, name, e.PriorWindow)
	}
	add(timeline.WindowKey, name, e.Window)
	if e.Threshold > 0 && e.Threshold < 1e7 {
		add(timeline.WindowKey, name+timeline.ThresholdLabel, e.Threshold)
	}
	if e.Kind == event.Ack && e.RTT > 0 {
		add(timeline.RTTKey, name, 1e3*e.RTT.Seconds())
	}
	for _, v := range e.Variables {
		if !math.IsNaN(v.Value) {
			add(timeline.VariableKey+v.Name, name, v.Value)
		}
	}
}

func newPacket(e *event.Event) packet {
	return packet{
		Time: float64(e.Time) / 1e9, Kind: e.Kind, Connection: e.Connection, Seq: int64(e.Seq), Length: int64(e.Length), Ack: int64(e.Ack),
		SACK: slices.Clone(e.SACK), Flags: e.Flags, Window: float32(min(e.Window, math.MaxFloat32)), InFlight: e.InFlight,
		RTT: float32(1e3 * e.RTT.Seconds()), Text: timeline.Describe(e),
	}
}

// countPackets estimates the data packets in a span, of a flow and of those that have lines.
func (s side) countPackets(flow *rundir.FlowSeries, from, to float64) (count float64) {
	for i := range s.Flows {
		f := &s.Flows[i]
		if _, own := s.LineOf(f.Entry, f.Flow); !own && f != flow {
			continue
		}
		start := 0.0
		for j, mbps := range f.Columns["goodput_mbps"] {
			if overlap := min(to, s.Times[j]) - max(from, start); overlap > 0 && mbps > 0 {
				count += mbps * 1e6 / 8 * overlap / float64(max(128, s.Run.Setup.MTU))
			}
			start = s.Times[j]
		}
	}
	return count
}

// delivered is a flow's bytes so far, at each sample: the outline of its time-sequence graph.
func (s side) delivered(flow *rundir.FlowSeries) *exactLine {
	l := &exactLine{Times: []float64{0}, Values: []float64{0}}
	for i, mbps := range flow.Columns["goodput_mbps"] {
		total := l.Values[i]
		if mbps > 0 {
			total += mbps * 1e6 / 8 * (s.Times[i] - l.Times[i])
		}
		l.Times, l.Values = append(l.Times, s.Times[i]), append(l.Values, total)
	}
	l.Times, l.Values = decimate.MinMax(l.Times, l.Values, 2000)
	return l
}
