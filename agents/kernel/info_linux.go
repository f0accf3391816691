package kernel

import (
	"cmp"
	"math"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/measure"
)

// Limits is for how long endless flows were held back by something other than
// the network. Each is a sum over the flows.
type Limits struct {
	Running       time.Duration
	Starved       time.Duration // with nothing to send, since the writer had no CPU
	ReceiveWindow time.Duration
	SendBuffer    time.Duration
}

// Since returns what has been added to an earlier reading.
func (l Limits) Since(then Limits) Limits {
	return Limits{l.Running - then.Running, l.Starved - then.Starved, l.ReceiveWindow - then.ReceiveWindow, l.SendBuffer - then.SendBuffer}
}

// Unknown names the counts that this kernel does not show of its connections.
func Unknown() []string {
	var info unix.TCPInfo
	length := uint32(unsafe.Sizeof(info))
	fd, err := open(unix.SOCK_STREAM)
	if err != nil {
		return unknown(0)
	}
	defer unix.Close(fd)
	if _, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.IPPROTO_TCP, unix.TCP_INFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&length)), 0); errno != 0 {
		return unknown(0)
	}
	return unknown(uintptr(length))
}

// unknown goes by how many bytes of TCP_INFO the kernel fills in. It has
// counted timeouts since Linux 6.7.
func unknown(length uintptr) []string {
	if length <= unsafe.Offsetof(unix.TCPInfo{}.Total_rto) {
		return []string{"loss_events", "timeouts"}
	}
	return []string{"loss_events"}
}

// Poll reads each connection's TCP_INFO. The oftener it is called between
// samples, the better their extremes and mean RTT.
func (s *Senders) Poll(now measure.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for out := range s.open {
		s.poll(out, now)
	}
}

func (s *Senders) poll(out *senderConn, now measure.Time) {
	info, ok := out.info()
	if !ok || info.Min_rtt == math.MaxUint32 { // the handshake is not over
		return
	}
	addProgress(&s.flows[out.Flow], &out.last, info)
	s.logEvents(out, info, now)
	s.rtts.Add(microseconds(info.Rtt), int64(info.Segs_in-out.last.Segs_in))
	// Until data is acknowledged, the window is the one that fits in a SYN.
	if out.Size == 0 && !out.Fed && out.last.Bytes_acked > 1 {
		s.limits.add(&out.last, info, now.Sub(out.polledAt))
	}
	out.last, out.polledAt = *info, now
}

func microseconds[T uint32 | uint64](n T) time.Duration { return time.Duration(n) * time.Microsecond }

// addProgress adds what a connection has done between two readings.
func addProgress(flow *measure.Sample, then, now *unix.TCPInfo) {
	flow.Sent += measure.Bytes(now.Bytes_sent-now.Bytes_retrans) - measure.Bytes(then.Bytes_sent-then.Bytes_retrans)
	// Total_retrans counts a SYN or a FIN that is sent again, and Data_segs_out does not.
	resent, mss := int64(now.Total_retrans-then.Total_retrans), uint64(max(1, now.Snd_mss))
	withData := int64((now.Bytes_retrans - then.Bytes_retrans + mss - 1) / mss)
	sent := int64(now.Data_segs_out - then.Data_segs_out)
	flow.Packets += sent + max(0, resent-min(withData, sent))
	flow.Retransmits += resent
	flow.Timeouts += int64(now.Total_rto - then.Total_rto)

	window := float64(now.Snd_cwnd)
	flow.MinWindow, flow.MaxWindow = min(cmp.Or(flow.MinWindow, window), window), max(flow.MaxWindow, window)

	// The kernel shows no single RTT sample but the least. The smoothed one
	// stands in for those of the ACKs since the last reading.
	acks := now.Segs_in - then.Segs_in
	if acks == 0 {
		return
	}
	smoothed := microseconds(now.Rtt)
	least := smoothed
	if now.Min_rtt != then.Min_rtt {
		least = min(least, microseconds(now.Min_rtt))
	}
	flow.MinRTT, flow.MaxRTT = min(cmp.Or(flow.MinRTT, least), least), max(flow.MaxRTT, smoothed)
	flow.RTT.N += int64(acks)
	flow.RTT.Sum += float64(acks) * smoothed.Seconds()
	flow.RTT.Squares += float64(acks) * smoothed.Seconds() * smoothed.Seconds()
}

func (l *Limits) add(then, now *unix.TCPInfo, span time.Duration) {
	l.Running += span
	if now.Notsent_bytes < now.Snd_mss {
		l.Starved += span
	}
	l.ReceiveWindow += microseconds(now.Rwnd_limited) - microseconds(then.Rwnd_limited)
	l.SendBuffer += microseconds(now.Sndbuf_limited) - microseconds(then.Sndbuf_limited)
}

// Sample fills in the sender's side of each flow, as of the last Poll.
func (s *Senders) Sample(into []measure.Sample) {
	s.mu.Lock()
	defer s.mu.Unlock()
	copy(into, s.flows)
	running := make([]int, len(into))
	for out := range s.open {
		if out.last.Snd_cwnd == 0 {
			continue
		}
		present := measure.Sample{Window: float64(out.last.Snd_cwnd), SRTT: microseconds(out.last.Rtt)}
		if out.last.Snd_ssthresh < unbounded {
			present.Threshold = float64(out.last.Snd_ssthresh)
		}
		running[out.Flow]++
		Blend(&into[out.Flow], &present, running[out.Flow])
	}
	for i := range s.flows {
		f := &s.flows[i]
		f.MinRTT, f.MaxRTT, f.MinWindow, f.MaxWindow = 0, 0, 0, 0
	}
}

// RTTs returns the smoothed RTTs that Poll has read since this was last called, each
// counted once for every ACK that it stands for.
func (s *Senders) RTTs(now measure.Time) measure.Spread {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.rtts.Take(now)
}

// Blend adds the present state of a flow's n-th connection to its sample. A
// flow of many has their mean window and smoothed RTT, and no threshold.
func Blend(flow, connection *measure.Sample, n int) {
	flow.Window += (connection.Window - flow.Window) / float64(n)
	flow.SRTT += (connection.SRTT - flow.SRTT) / time.Duration(n)
	if flow.Threshold = 0; n == 1 {
		flow.Threshold = connection.Threshold
	}
}

// Limits returns what has held the flows back so far.
func (s *Senders) Limits() Limits {
	s.mu.Lock()
	defer s.mu.Unlock()
	limits := s.limits
	if s.config.Options.MaxWindow > 0 {
		limits.ReceiveWindow = 0 // as was asked
	}
	return limits
}
