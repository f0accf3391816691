package rundir

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"testbed/internal/traffic"
	"testbed/measure"
	"testbed/measure/metric"
	"testbed/results"
	"testbed/topology"
)

// The intervals of a flow are a second or longer, as iperf3's are by default.
// Where flows are many they have fewer each; flows.csv has every sample.
const (
	mostIntervals   = 100
	fewestIntervals = 10
	intervalsPerRun = 500
)

const (
	tcpHeaders measure.Bytes = 52 // IP, TCP and timestamps
	socket     int           = 5  // iperf3's number for its first stream
)

var safeName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_-]{0,99}$`)

// writeIperf writes each flow as "iperf3 -c SINK -J" would have.
func writeIperf(folder string, run *results.Run, rec *results.Record) error {
	if err := os.Mkdir(folder, 0o777); err != nil || len(rec.Times) < 2 {
		return err
	}
	intervals := min(mostIntervals, max(fewestIntervals, intervalsPerRun/max(1, len(run.Flows))))
	taken := map[string]bool{} // some file systems ignore letter case
	for pair, entry := range rec.Entries {
		stem := entry.Name
		if !safeName.MatchString(stem) || taken[strings.ToLower(stem)] {
			stem = fmt.Sprintf("entry.%d", pair+1)
		}
		taken[strings.ToLower(stem)] = true
		f := iperfFlow{run: run, times: rec.Times, pair: pair, name: entry.Name, unknown: entry.Unknown}
		for _, setup := range run.Setup.Entries {
			if setup.Name == entry.Name {
				f.setup = setup
			}
		}
		if !traffic.Of(f.setup.Kind).Payload { // iperf3 has no such test
			continue
		}
		for f.index = range entry.Flows {
			f.samples = entry.Flows[f.index].Samples
			path := filepath.Join(folder, fmt.Sprintf("%s-%d.json", stem, f.index+1))
			if err := fill(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(f.test(intervals)) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// iperfFlow is one flow, to be told in iperf3's terms.
type iperfFlow struct {
	run         *results.Run
	setup       results.EntrySetup
	name        string
	unknown     []string // see [measure.EntryRecord]
	pair, index int
	times       []measure.Time
	samples     []measure.Sample
	first       int // the sample from which iperf3's clock counts
}

func (f *iperfFlow) udp() bool { return f.setup.Kind == metric.UDP }

func (f *iperfFlow) segment() measure.Bytes { return max(0, f.run.Setup.MTU-tcpHeaders) }

// active returns the samples just outside the time in which the flow did anything.
func (f *iperfFlow) active() (first, last int) {
	same := func(a, b *measure.Sample) bool { return a.Packets == b.Packets && a.Received == b.Received }
	last = len(f.times) - 1
	if same(&f.samples[0], &f.samples[last]) {
		return 0, last
	}
	for same(&f.samples[first], &f.samples[first+1]) {
		first++
	}
	for same(&f.samples[last-1], &f.samples[last]) {
		last--
	}
	return first, last
}

func (f *iperfFlow) test(intervals int) *iperfTest {
	var last int
	f.first, last = f.active()
	span := f.times[last].Sub(f.times[f.first])
	step := time.Duration(math.Ceil(span.Seconds()/float64(intervals))) * time.Second
	t := &iperfTest{Title: fmt.Sprintf("%s %d", f.name, f.index+1), Start: f.start(last), End: f.end(last)}
	for from, to := f.first, f.first+1; to <= last; to++ {
		if to == last || f.times[to].Sub(f.times[from]) >= step {
			t.Intervals = append(t.Intervals, f.interval(from, to))
			from = to
		}
	}
	return t
}

func (f *iperfFlow) start(last int) iperfStart {
	sender, sink := topology.Addresses(f.pair)
	if f.setup.Reverse {
		sender, sink = sink, sender
	}
	from, now := f.run.Provenance, time.Now()
	port := topology.FirstPort + f.index
	s := iperfStart{
		Connected:    []iperfConnection{{Socket: socket, LocalHost: sender, RemoteHost: sink, RemotePort: port}},
		Version:      "testbed " + from.Version,
		SystemInfo:   strings.Join(strings.Fields(from.OS+" "+from.Kernel+" "+from.Engine), " "),
		Timestamp:    iperfTime{now.UTC().Format("Mon, 02 Jan 2006 15:04:05 GMT"), now.Unix()},
		ConnectingTo: iperfPeer{sink, port},
		MSS:          f.segment(),
		Test: iperfOptions{
			Protocol: "TCP", Streams: 1, BlockSize: f.segment(),
			Duration: int(math.Round(f.times[last].Sub(f.times[f.first]).Seconds())),
		},
		Valid:   !f.run.Health.Invalid,
		StartAt: f.times[f.first].Seconds(),
	}
	if end := &f.samples[last]; f.udp() {
		s.MSS, s.Test.Protocol, s.Test.BlockSize = 0, "UDP", end.Sent/measure.Bytes(max(1, end.Packets))
	}
	return s
}

// sum describes bytes moved between two samples.
func (f *iperfFlow) sum(from, to int, bytes measure.Bytes) iperfSum {
	since := func(a, b int) time.Duration { return f.times[b].Sub(f.times[a]) }
	return iperfSum{
		Start: since(f.first, from).Seconds(), End: since(f.first, to).Seconds(), Seconds: since(from, to).Seconds(),
		Bytes: bytes, Rate: math.Round(float64(measure.Goodput(bytes, since(from, to)))), Sender: true,
	}
}

// sent is the sender's side between two samples. Of an outside program only
// what crossed the wire is known.
func (f *iperfFlow) sent(from, to int) iperfSum {
	then, now := &f.samples[from], &f.samples[to]
	s := f.sum(from, to, now.Sent-then.Sent)
	if f.samples[len(f.samples)-1].Sent == 0 {
		s = f.sum(from, to, now.Received-then.Received)
	}
	if f.udp() {
		s.Packets = new(now.Packets - then.Packets)
	} else if !slices.Contains(f.unknown, "retransmits") {
		s.Retransmits = new(now.Retransmits - then.Retransmits)
	}
	return s
}

func (f *iperfFlow) interval(from, to int) iperfInterval {
	sum := f.sent(from, to)
	sum.Omitted = new(false)
	stream := sum
	stream.Socket = socket
	if then, now := &f.samples[from], &f.samples[to]; !f.udp() {
		stream.iperfState = &iperfState{
			Window: f.windowBytes(now.Window), RTT: now.SRTT.Microseconds(),
			RTTVar: int64(1e6 * deviationSince(then.RTT, now.RTT)), PMTU: f.run.Setup.MTU,
		}
	}
	return iperfInterval{Streams: []iperfSum{stream}, Sum: sum}
}

func (f *iperfFlow) windowBytes(segments float64) measure.Bytes {
	return measure.Bytes(segments * float64(f.segment()))
}

// deviationSince is the standard deviation of the spans counted since then, in seconds.
func deviationSince(then, now measure.Moments) float64 {
	mean := meanSince(then, now)
	return math.Sqrt(max(0, (now.Squares-then.Squares)/float64(max(1, now.N-then.N))-mean*mean))
}

func (f *iperfFlow) end(last int) iperfEnd {
	then, now := &f.samples[f.first], &f.samples[last]
	e := iperfEnd{Sent: f.sent(f.first, last), Received: f.sum(f.first, last, now.Received-then.Received)}
	if f.udp() {
		return f.endUDP(e, now)
	}
	sender, receiver := e.Sent, e.Received
	sender.Socket, receiver.Socket = socket, socket
	peaks := &iperfPeaks{MeanRTT: int64(1e6 * meanSince(then.RTT, now.RTT))}
	for i := range f.samples {
		s := &f.samples[i]
		peaks.MaxWindow = max(peaks.MaxWindow, f.windowBytes(max(s.Window, s.MaxWindow)))
		peaks.MaxRTT = max(peaks.MaxRTT, s.MaxRTT.Microseconds())
		if least := s.MinRTT.Microseconds(); least > 0 && (peaks.MinRTT == 0 || least < peaks.MinRTT) {
			peaks.MinRTT = least
		}
	}
	sender.iperfPeaks = peaks
	e.Streams = []iperfStream{{Sender: &sender, Receiver: &receiver}}
	e.SenderCC, e.ReceiverCC = f.setup.Algorithm, f.setup.Algorithm
	return e
}

func (f *iperfFlow) endUDP(e iperfEnd, end *measure.Sample) iperfEnd {
	loss := &iperfLoss{Jitter: 1e3 * deviationSince(measure.Moments{}, end.Delay)}
	if end.Sent > 0 {
		share := float64(max(0, end.Sent-end.Received)) / float64(end.Sent)
		loss.Lost, loss.Percent = int64(math.Round(share*float64(end.Packets))), 100*share
	}
	sum := e.Sent
	sum.iperfLoss = loss
	stream := sum
	stream.Socket, stream.OutOfOrder = socket, &unknown{}
	e.Streams, e.Sum = []iperfStream{{UDP: &stream}}, &sum
	e.Sent.iperfLoss = &iperfLoss{}
	e.Received.iperfLoss, e.Received.Packets, e.Received.Sender = loss, e.Sent.Packets, false
	return e
}
