// Package progress shows how far an experiment has come: as a bar on a
// terminal, and as plain lines anywhere else.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"testbed/internal/prose"
	"testbed/internal/terminal"
	"testbed/results/table"
)

const (
	barSteps = 10_000
	// lineGap is the least time between two plain lines.
	lineGap = 2 * time.Second
)

// Meter follows runs whose costs are known beforehand, in any one unit.
type Meter struct {
	out      io.Writer
	bars     *mpb.Progress // nil unless on a terminal
	bar      *mpb.Bar
	start    time.Time
	describe func() string // if set, in place of the count of runs

	mu          sync.Mutex
	done, total int // runs
	spent, cost float64
	lastLine    time.Time
}

// New begins to follow the runs that remain of total, which cost so much in all.
func New(out io.Writer, done, total int, cost float64) *Meter {
	return newMeter(out, done, total, cost, nil)
}

// NewOpen follows work of cost 1 whose runs are not known beforehand. Describe says how far it has come.
func NewOpen(out io.Writer, describe func() string) *Meter { return newMeter(out, 0, 1, 1, describe) }

func newMeter(out io.Writer, done, total int, cost float64, describe func() string) *Meter {
	m := &Meter{out: out, describe: describe, start: time.Now(), lastLine: time.Now(), done: done, total: total, cost: max(cost, 1e-9)}
	if fitted, ok := out.(terminal.Writer); ok {
		out = fitted.To
	}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" && done < total {
		m.bars = mpb.New(mpb.WithOutput(f), mpb.WithWidth(40))
		m.bar = m.bars.AddBar(barSteps+1, mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return m.status() })))
		columns, _ := terminal.Width(f)
		m.out = terminal.Writer{To: m.bars, Columns: columns, Indent: 2}
	}
	return m
}

// Share is how much of the cost has been spent.
func (m *Meter) Share() float64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return min(1, m.spent/m.cost)
}

func (m *Meter) status() string {
	share := m.Share()
	m.mu.Lock()
	defer m.mu.Unlock()
	text := fmt.Sprintf("%.0f%%, %d of %s finished", 100*share, m.done, prose.Count(m.total, "run"))
	if m.describe != nil {
		text = m.describe()
	}
	if elapsed := time.Since(m.start); share > 0 && m.done < m.total && elapsed > time.Second {
		text += ", about " + Rough(time.Duration(min(1e18, float64(elapsed)*(1-share)/share))) + " left"
	}
	return text
}

// Rough gives a wait as a person would: "40s", "12min", "3h20min".
func Rough(d time.Duration) string {
	minutes := int(d.Round(time.Minute).Minutes())
	switch {
	case d < 100*time.Second:
		return fmt.Sprintf("%.0fs", max(1, d.Seconds()))
	case minutes < 100:
		return fmt.Sprintf("%dmin", minutes)
	}
	return fmt.Sprintf("%dh%02dmin", minutes/60, minutes%60)
}

// Printf writes whole lines, above the bar if there is one.
func (m *Meter) Printf(format string, args ...any) {
	m.mu.Lock()
	m.lastLine = time.Now()
	m.mu.Unlock()
	fmt.Fprintf(m.out, format, args...)
}

// Say writes a paragraph.
func (m *Meter) Say(text string) {
	out := &terminal.Buffer{For: m.out}
	terminal.Say(out, "", text)
	m.Printf("%s", out.String())
}

// Heading announces the run whose intervals follow.
func (m *Meter) Heading(title string) {
	m.Printf("\n")
	if title != "" {
		m.Printf("%s\n", table.Plain(title))
	}
}

// Task is one run under way.
type Task struct {
	meter       *Meter
	cost, share float64
}

// Begin starts to follow a run.
func (m *Meter) Begin(cost float64) *Task { return &Task{meter: m, cost: cost} }

// Reach says what share of the run is done.
func (t *Task) Reach(share float64) {
	m := t.meter
	m.mu.Lock()
	m.spent, t.share = m.spent+(share-t.share)*t.cost, share
	steps, silent := int64(barSteps*min(1, m.spent/m.cost)), time.Since(m.lastLine)
	m.mu.Unlock()
	if m.bar != nil {
		m.bar.SetCurrent(steps)
	} else if silent > 15*lineGap {
		m.Printf("%s\n", m.status())
	}
}

// Finished counts a run.
func (m *Meter) Finished() {
	m.mu.Lock()
	m.done++
	due := time.Since(m.lastLine) > lineGap || m.total > 1 && m.done == m.total
	m.mu.Unlock()
	if due && m.bar == nil {
		m.Printf("%s\n", m.status())
	}
}

// Close takes the bar away.
func (m *Meter) Close() {
	if m.bar != nil {
		m.bar.Abort(true)
		m.bars.Wait()
	}
}
