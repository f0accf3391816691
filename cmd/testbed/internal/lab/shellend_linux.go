package lab

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"testbed/emulate/wire"
	"testbed/measure"
)

// drain waits while what the shell's programs sent is still on its way, as it
// would be after they had ended on a real host. It gives up on a stalled link.
func (k *shellDaemon) drain(ctx context.Context) {
	status, err := k.relay.Status(0)
	if err != nil {
		return
	}
	rtt := time.Duration(status.Hosts[0].RTT * float64(time.Millisecond))
	await := func(left func() int) {
		least, since := left(), time.Now()
		for least > 0 && time.Since(since) < 3*time.Second+4*rtt && ctx.Err() == nil {
			time.Sleep(5 * time.Millisecond)
			if now := left(); now < least {
				least, since = now, time.Now()
			}
		}
	}
	await(k.unacknowledged)
	if counters, err := k.shell.Counters(); err != nil || counters["Udp.OutDatagrams"] == 0 {
		return
	}
	await(func() int {
		if now, err := k.relay.Status(0); err == nil {
			return now.Reverse.Queued
		}
		return 0
	})
	select {
	case <-ctx.Done():
	case <-time.After(rtt + 20*time.Millisecond):
	}
}

// unacknowledged counts the bytes that the shell's TCP has yet to get across.
func (s *shellHosts) unacknowledged() (total int) {
	_ = s.shell.Do(func() error {
		for _, file := range []string{"tcp", "tcp6"} { // the second has IPv4 too, for programs in Java
			text, _ := os.ReadFile("/proc/thread-self/net/" + file)
			for line := range strings.Lines(string(text)) {
				var skip string
				var state, queued int
				if _, err := fmt.Sscanf(line, "%s %s %s %x %x:", &skip, &skip, &skip, &state, &queued); err == nil {
					total += max(0, queued-1) // a SYN or a FIN counts as one
				}
			}
		}
		return nil
	})
	return total
}

// report gives a line about the link's use, and any warnings.
func (k *shellDaemon) report() string {
	status, err := k.relay.Status(0)
	if err != nil {
		return fmt.Sprintln("warning:", err)
	}
	link, err := k.shell.Handle().LinkByIndex(k.shell.Interface)
	if err != nil {
		return fmt.Sprintln("warning: reading the counters of eth0:", err)
	}
	use := func(bytes, packets uint64) string {
		ip := float64(bytes - wire.EthernetHeader*packets)
		return fmt.Sprintf("%.3f MB (%.2f Mbit/s)", ip/1e6, measure.Rate(8*ip/status.Seconds).Mbps())
	}
	counts, down, up := link.Attrs().Statistics, &status.Forward, &status.Reverse
	return fmt.Sprintf("testbed shell: %s down and %s up in %.2f s; %d packets dropped, %d lost\n%s",
		use(counts.RxBytes, counts.RxPackets), use(counts.TxBytes, counts.TxPackets), status.Seconds,
		down.Dropped+up.Dropped+status.RuleDrops, down.Lost+up.Lost, status.Warnings())
}
