package rules_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/internal/testkit"
)

// carried is what came of a steady stream; testdata/tc.txt has the method.
type carried struct{ mbps, delay, loss, sparseMbps float64 }

func (b *bench) probe(gap time.Duration, size int, end time.Duration) (c carried) {
	from := end / 3
	for i := 0; b.now.Sub(0) < end; i++ {
		a := toWeb
		if i%5 == 4 {
			a = toDNS
		}
		a.Size = size
		b.send(a)
		b.wait(gap)
	}
	b.wait(4 * time.Second)
	var sent, came float64
	for _, p := range b.packets {
		if p.in.Sub(0) >= from && !p.twin {
			sent++
		}
		if p.in.Sub(0) >= from && p.delivered {
			came, c.delay = came+1, c.delay+1000*p.delay().Seconds()
		}
		if at := p.out.Sub(0); p.delivered && at >= from && at < end {
			mbps := 8 * float64(p.Size) / (end - from).Seconds() / 1e6
			if c.mbps += mbps; p.Flow == toDNS.Flow {
				c.sparseMbps += mbps
			}
		}
	}
	c.delay, c.loss = c.delay/came, 1-came/sent
	return c
}

var byChance = regexp.MustCompile(`%|slot|delay \w+ \d`)

func TestStackedQdiscsCarryWhatLinuxsDo(t *testing.T) {
	testkit.Heavy(t)
	text, err := os.ReadFile("testdata/tc.txt")
	if err != nil {
		t.Fatal(err)
	}
	for _, stack := range strings.Split(string(text), "\n\n")[1:] {
		commands, rows, _ := strings.Cut(stack, "\n=")
		for row := range strings.SplitSeq(rows, "\n=") {
			var gap, size, span int
			var want carried
			if _, err := fmt.Sscan(row, &gap, &size, &span, &want.mbps, &want.delay, &want.loss, &want.sparseMbps); err != nil {
				t.Fatal(stack, err)
			}
			seeds, lossError, delayError := 1, 0.002, 0.05
			if byChance.MatchString(commands) {
				seeds, lossError, delayError = 5, 0.025, 0.5 // Linux's one run has a deviation of up to 0.01
			}
			var got carried
			for seed := range seeds {
				b := newQdiscs(t, commands)
				b.Box = rules.NewBox(uint64(seed), b)
				b.Set(0, b.session.Set)
				one, n := b.probe(time.Duration(gap)*time.Microsecond, size, time.Duration(span)*time.Second), float64(seeds)
				got = carried{got.mbps + one.mbps/n, got.delay + one.delay/n, got.loss + one.loss/n, got.sparseMbps + one.sparseMbps/n}
			}
			name := fmt.Sprintf("%s\nevery %d us: ", commands, gap)
			t.Logf("%q\n%d want %.3f got %.3f", commands, gap, want, got)
			if want.loss > 0.1 {
				delayError = 1.25 // a packet's time: Linux's shapers look at the head of a queue before they take it
			}
			testkit.Near(t, name+"Mbit/s", got.mbps, want.mbps, lossError*8*float64(size)/float64(gap))
			testkit.Near(t, name+"delay in ms", got.delay, want.delay, delayError+0.005*want.delay)
			testkit.Near(t, name+"loss", got.loss, want.loss, lossError)
			testkit.Near(t, name+"the second flow's Mbit/s", got.sparseMbps, want.sparseMbps, 0.2)
		}
	}
}
