package experiments_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/experiments"
	"testbed/internal/eventlog"
	"testbed/internal/testkit"
	"testbed/measure"
	"testbed/measure/event"
	"testbed/results"
	"testbed/topology"
)

// A savedRun is the first run of a simulated experiment.
type savedRun struct {
	dir string
	run *results.Run
	log *event.Log
}

func saveRun(t *testing.T, text string, pcap bool) savedRun {
	t.Helper()
	e, err := experiments.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	s := savedRun{dir: filepath.Join(t.TempDir(), "out")}
	summary, err := experiments.Run(t.Context(), e, experiments.Options{Engine: experiments.Sim, Out: s.dir, Pcap: pcap, NoReport: true})
	if err != nil {
		t.Fatal(err)
	}
	s.run = &summary.Runs[0]
	if s.log, err = results.At(s.dir).Events(s.run.ID); err != nil {
		t.Fatal(err)
	}
	return s
}

func (s savedRun) replay(t *testing.T, opts experiments.ReplayOptions) (*event.Log, error) {
	t.Helper()
	log := new(event.Log)
	err := experiments.Replay(t.Context(), s.dir, s.run.ID, opts, func(e *event.Event) error {
		if n := len(log.Events); n > 0 && e.Time < log.Events[n-1].Time {
			t.Errorf("%+v comes after %+v", e, log.Events[n-1])
		}
		log.Events = append(log.Events, *e)
		return nil
	})
	return log, err
}

func (s savedRun) replayAll(t *testing.T) *event.Log {
	t.Helper()
	log, err := s.replay(t, experiments.ReplayOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return log
}

func count(events []event.Event, keep func(*event.Event) bool) (n float64) {
	for i := range events {
		if keep(&events[i]) {
			n++
		}
	}
	return n
}

var eventful = map[string]string{
	"drop-tail": `{rate: 10Mbit, rtt: 30ms, buffer: 20p}
flows: [{name: a, cc: cubic}, {name: b, cc: reno, size: 700kB, tcp: {recovery: sack}}]`,
	"heavy loss both ways": `{rate: 5Mbit, rtt: 20ms, loss: 15%, reverse: {loss: 10%}}
flows: [{name: a, cc: reno, count: 6, stop: 4s}, {name: b, cc: reno, count: 6, tcp: {recovery: newreno}}]`,
	"marks": `{rate: 10Mbit, rtt: 30ms, buffer: 100p, queue: {type: codel, ecn: true}}
flows: [{name: a, cc: cubic, tcp: {ecn: true}}, {name: b, cc: reno}]`,
	"reordering": `{rate: 10Mbit, rtt: 40ms, reorder: 2%, loss: 0.1%}
flows: [{name: a, cc: cubic}, {name: b, cc: bbr}]`,
}

func eventfulFile(name string) string {
	return "duration: 6s\nwarmup: 1s\ninterval: 70ms\nbottleneck: " + eventful[name]
}

func TestEventsAgreeWithTheSummary(t *testing.T) {
	seen := map[event.Kind]bool{}
	for name := range eventful {
		t.Run(name, func(t *testing.T) {
			s := saveRun(t, eventfulFile(name), false)
			all, metrics := s.replayAll(t), s.run.Metrics
			measured := func(e *event.Event) bool { return e.Time >= s.run.Setup.Warmup }
			for _, entry := range s.run.Setup.Entries {
				flow := entry.Name
				own := func(e *event.Event) bool { return measured(e) && e.Time < entry.Stop && e.Flow == flow }
				notSYN := func(e *event.Event) bool { return own(e) && e.Cause != "syn" }
				testkit.Near(t, flow+": timeouts", count(s.log.Of(event.Timeout), own), metrics["flows."+flow+".timeouts"], 0)
				testkit.Near(t, flow+": loss_events", count(s.log.Of(event.Loss, event.Timeout), notSYN), metrics["flows."+flow+".loss_events"], 0)
				testkit.Near(t, flow+": retransmits", count(all.Of(event.Retransmit), own), metrics["flows."+flow+".retransmits"], 0)
			}
			forward := func(e *event.Event) bool { return measured(e) && !e.Reverse }
			queued := func(e *event.Event) bool { return forward(e) && e.Cause == "queue" }
			arrived := count(all.Of(event.Send, event.Retransmit), measured)
			testkit.Near(t, "drop_rate", count(s.log.Of(event.Drop), forward)/arrived, metrics["drop_rate"], 1e-12)
			testkit.Near(t, "queue_drop_rate", count(s.log.Of(event.Drop), queued)/arrived, metrics["queue_drop_rate"], 1e-12)
			testkit.Near(t, "mark_rate", count(s.log.Of(event.Mark), forward)/arrived, metrics["mark_rate"], 1e-12)

			// The saved events are those of the replay, without the variables.
			var replayed, saved []string
			for _, e := range all.Of(event.Drop, event.Mark, event.Loss, event.Timeout, event.Undo) {
				e.Variables, seen[e.Kind] = nil, true
				replayed = append(replayed, string(eventlog.AppendJSON(nil, &e)))
			}
			for _, e := range s.log.Events {
				saved = append(saved, string(eventlog.AppendJSON(nil, &e)))
			}
			if slices.Sort(saved); !slices.Equal(saved, slices.Sorted(slices.Values(replayed))) || s.log.Omitted != 0 {
				t.Errorf("%d events were saved and %d omitted, which differ from the %d of the replay", len(saved), s.log.Omitted, len(replayed))
			}
		})
	}
	if len(seen) != 5 {
		t.Errorf("the experiments have only the events %v", seen)
	}
}

func TestRenoHalvesItsWindowAtEachLoss(t *testing.T) {
	s := saveRun(t, "duration: 10s\nbottleneck: {rate: 10Mbit, rtt: 24ms, buffer: 20p}\nflows: [{cc: reno, tcp: {recovery: sack}}]", false)
	losses := s.log.Of(event.Loss)
	for _, e := range losses {
		testkit.Near(t, "the window", e.Window, e.PriorWindow/2, 0)
	}
	// The path holds 20 packets and the buffer 20 more; the window grows on for a round trip after it overflows.
	testkit.Near(t, "the window before the last loss", losses[len(losses)-1].PriorWindow, 42, 1.5)
}

// readCapture describes each packet as tshark reads it.
func readCapture(t *testing.T, tshark, path string) (captured []string) {
	args := []string{"-n", "-r", path, "-T", "fields"}
	for field := range strings.FieldsSeq("frame.time_epoch tcp.dstport tcp.seq tcp.len tcp.ack tcp.options.sack_le tcp.options.sack_re " +
		"tcp.flags.ece tcp.analysis.retransmission tcp.analysis.out_of_order") {
		args = append(args, "-e", field)
	}
	for line := range strings.Lines(testkit.Run(t, exec.Command(tshark, args...), 0).Stdout) {
		f := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		if port, _ := measure.ParseInteger(f[1]); port < topology.FirstPort+100 {
			captured = append(captured, fmt.Sprint(f[0], " seq ", f[2], " length ", f[3], " again ", f[3] != "0" && f[8]+f[9] != ""))
		} else {
			captured = append(captured, fmt.Sprint(f[0], " ack ", f[4], " sack ", f[5], "/", f[6], " ece ", f[7] == "1" || f[7] == "True"))
		}
	}
	return captured
}

func TestEventsAgreeWithTshark(t *testing.T) {
	tshark := testkit.Need(t, "tshark")
	for _, name := range []string{"drop-tail", "heavy loss both ways", "marks"} {
		t.Run(name, func(t *testing.T) {
			s := saveRun(t, eventfulFile(name), true)
			captured, replayed := readCapture(t, tshark, filepath.Join(results.At(s.dir).RunPath(s.run.ID), "capture.pcap")), []string(nil)
			sent := map[string]bool{}
			for _, e := range s.replayAll(t).Of(event.Send, event.Retransmit, event.Ack) {
				var left, right []string
				for _, block := range e.SACK {
					left, right = append(left, fmt.Sprint(int64(block[0]))), append(right, fmt.Sprint(int64(block[1])))
				}
				text := fmt.Sprintf("%.9f seq %d length %d again %t", e.Time.Seconds(), e.Seq, e.Length, e.Length > 0 && e.Kind == event.Retransmit)
				if e.Kind == event.Ack {
					text = fmt.Sprintf("%.9f ack %d sack %s/%s ece %t", e.Time.Seconds(), e.Ack, strings.Join(left, ","), strings.Join(right, ","), strings.Contains(e.Flags, "ECE"))
				}
				replayed, sent[fmt.Sprint(e.Flow, e.Index, int64(e.Seq), int64(e.Ack))] = append(replayed, text), true
			}
			slices.Sort(captured)
			slices.Sort(replayed)
			if len(captured) != len(replayed) || len(captured) < 1000 {
				t.Fatalf("tshark reads %d packets, and the replay has %d", len(captured), len(replayed))
			}
			for i := range captured {
				if captured[i] != replayed[i] {
					t.Fatalf("tshark reads %q, and the replay has %q", captured[i], replayed[i])
				}
			}
			for _, e := range s.log.Of(event.Drop, event.Mark) {
				if !e.Reverse && !sent[fmt.Sprint(e.Flow, e.Index, int64(e.Seq), 0)] {
					t.Errorf("%+v is of no packet in the capture", e)
				}
			}
		})
	}
}

func TestReplayOfASpan(t *testing.T) {
	s := saveRun(t, eventfulFile("drop-tail"), false)
	from, to := measure.Time(time.Second), measure.Time(1300*time.Millisecond)
	want := slices.DeleteFunc(s.replayAll(t).Events, func(e event.Event) bool { return e.Time < from || e.Time > to || e.Flow != "a" })
	for _, quick := range []bool{false, true} {
		got, err := s.replay(t, experiments.ReplayOptions{From: from, To: to, Flow: "a", Quick: quick})
		if err != nil || len(want) < 100 || !reflect.DeepEqual(got.Events, want) {
			t.Errorf("quick %t: %d events, and %v; want the %d of the whole replay", quick, len(got.Events), err, len(want))
		}
	}
	if ack := (&event.Log{Events: want}).Of(event.Ack)[0]; len(ack.Variables) == 0 || ack.Variables[0].Name != "w_max" || ack.RTT < 30*time.Millisecond {
		t.Errorf("an ACK lacks CUBIC's variables or its RTT: %+v", ack)
	}
}

func TestReplayIsCheckedAgainstTheSavedRun(t *testing.T) {
	s := saveRun(t, eventfulFile("drop-tail"), false)
	path := filepath.Join(s.dir, results.ExperimentFile)
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(strings.Replace(string(text), "cc: cubic", "cc: bic", 1)), 0o666); err != nil {
		t.Fatal(err)
	}
	refused := func(opts experiments.ReplayOptions, want string) {
		t.Helper()
		log, err := s.replay(t, opts)
		if !errors.Is(err, experiments.ErrNotRepeated) || !strings.Contains(err.Error(), want) || !opts.Quick && len(log.Events) > 0 {
			t.Errorf("%+v: %d events, and %v; want none, and %q", opts, len(log.Events), err, want)
		}
	}
	refused(experiments.ReplayOptions{To: measure.Time(time.Millisecond)}, "flows.a differs by")
	refused(experiments.ReplayOptions{To: measure.Time(2 * time.Second), Quick: true}, "flows.a differs by")

	// An older release saved neither file, and has only its metrics to go by.
	for _, name := range []string{eventlog.RoundsFile, eventlog.EventsFile} {
		if err := os.Remove(filepath.Join(results.At(s.dir).RunPath(s.run.ID), name)); err != nil {
			t.Fatal(err)
		}
	}
	refused(experiments.ReplayOptions{To: measure.Time(time.Millisecond), Quick: true}, " was ")
	if _, err := results.At(s.dir).Events(s.run.ID); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the events of such a run: %v", err)
	}
}

func TestRunsOfAPrecisionReplay(t *testing.T) {
	s := saveRun(t, "precision: 20%\nrepeat: 1\nbottleneck: {rate: 1Mbit, rtt: 10ms, loss: 1%}\nflows: [reno]", false)
	if _, err := s.replay(t, experiments.ReplayOptions{To: 1}); err != nil || s.run.Setup.Duration <= measure.Time(20*time.Second) {
		t.Errorf("a run that was lengthened to %v: %v", s.run.Setup.Duration, err)
	}
}

func TestAFloodOfDropsIsBounded(t *testing.T) {
	s := saveRun(t, "duration: 10s\nwarmup: 0s\nbottleneck: {rate: 10Mbit, buffer: 10p}\nflows: [{udp: 200Mbit}, {name: a, cc: reno}]", false)
	drops, all := s.log.Of(event.Drop), 0
	err := experiments.Replay(t.Context(), s.dir, s.run.ID, experiments.ReplayOptions{}, func(e *event.Event) error {
		if e.Kind == event.Drop {
			if e.Time < s.log.CompleteUntil && drops[all].Time != e.Time {
				return fmt.Errorf("%+v is missing from the part that is said to be complete", e)
			}
			all++
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if len(drops) > eventlog.MaxEvents || s.log.Omitted == 0 || len(drops)+int(s.log.Omitted) != all {
		t.Errorf("of %d drops, %d were saved and %d are said to be omitted", all, len(drops), s.log.Omitted)
	}
	testkit.Near(t, "the time of the last drop", drops[len(drops)-1].Time.Seconds(), 10, 0.01)
	testkit.Near(t, "time-outs", float64(len(s.log.Of(event.Timeout))), s.run.Metrics["flows.a.timeouts"], 0)
}

func TestTheDigestHasEachRoundTrip(t *testing.T) {
	// A window of five never queues, so an hour has 3600 / 0.041 round trips of five segments.
	s := saveRun(t, "duration: 1h\nbottleneck: {rate: 12Mbit, rtt: 40ms}\nflows: [{cc: cubic, tcp: {max_window: 5, delayed_ack: false}}]", false)
	flows, err := eventlog.ReadRounds(results.At(s.dir).RunPath(s.run.ID))
	if err != nil {
		t.Fatal(err)
	}
	rows := flows[0].Rows
	testkit.Near(t, "rows", float64(len(rows)), 3600/0.041, 200)
	for i := 1; i < len(rows); i++ {
		if gap := rows[i].Time.Sub(rows[i-1].Time); gap > 45*time.Millisecond || rows[i].Values[0]-rows[i-1].Values[0] != 5 {
			t.Fatalf("row %+v follows %+v", rows[i], rows[i-1])
		}
	}
	if want := "delivered in_flight srtt_ms cwnd ssthresh pacing_mbps w_max w_est k"; strings.Join(flows[0].Columns, " ") != want {
		t.Errorf("the columns are %v", flows[0].Columns)
	}
}
