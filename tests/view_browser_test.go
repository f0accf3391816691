package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"testbed/internal/testkit"
	"testbed/internal/testkit/browser"
)

const (
	windowPlot   = `.plot[data-key="window"]`
	sequencePlot = `.plot[data-key="sequence:0"]`
	// The room at each side of a plot's data, in pixels.
	plotLeft, plotRight = 52, 10
)

// Reno alone on a path that holds 10 Mbit/s × 48 ms = 40 packets, with a buffer of 40 more.
// So it loses a packet at a window of just over 80, and falls to half of that.
const sawtooth = "duration: 20s\nbottleneck: {rate: 10Mbit, rtt: 48ms, buffer: 40p}\nflows: [{name: a, cc: reno}]\n"

func numbersIn(text string) (numbers []float64) {
	for _, word := range regexp.MustCompile(`\d+(\.\d+)?`).FindAllString(text, -1) {
		n, _ := strconv.ParseFloat(word, 64) // it matched
		numbers = append(numbers, n)
	}
	return numbers
}

// shownSpan reads the span in view from the tool bar.
func shownSpan(p *browser.Page) (from, to float64) {
	n := numbersIn(p.Wait(".position", " to "))
	return n[len(n)-2], n[len(n)-1]
}

// wantSpan allows for a pixel or two of a phone.
func wantSpan(t *testing.T, p *browser.Page, wantFrom, wantTo float64) {
	t.Helper()
	from, to := shownSpan(p)
	testkit.Near(t, "the start of the span", from, wantFrom, 0.1)
	testkit.Near(t, "its end", to, wantTo, 0.1)
}

// pixelAt is the place in the window of a time, half way up a plot.
func pixelAt(p *browser.Page, plot string, time float64) (x, y float64) {
	from, to := shownSpan(p)
	b := p.Box(plot + " canvas")
	return b.X + plotLeft + (time-from)/(to-from)*(b.Width-plotLeft-plotRight), b.Y + b.Height/2
}

func valueOf(p *browser.Page, plot, label string) float64 {
	p.T.Helper()
	return numbersIn(p.Wait(fmt.Sprintf(`%s button[title="Hide or show %s"] b`, plot, label), ""))[0]
}

// pixelsOf counts the pixels of a plot that have a colour.
func pixelsOf(p *browser.Page, plot string, r, g, b int) int {
	return browser.Eval[int](p, fmt.Sprintf(`{ const c = document.querySelector('%s canvas'), d = c.getContext("2d").getImageData(0, 0, c.width, c.height).data;
		d.filter((_, i) => i %% 4 === 0 && Math.abs(d[i] - %d) + Math.abs(d[i+1] - %d) + Math.abs(d[i+2] - %d) < 20).length }`, plot, r, g, b))
}

func wantNoOverflow(p *browser.Page) {
	p.T.Helper()
	width := func() int { return browser.Eval[int](p, "document.documentElement.scrollWidth") }
	for range 30 { // the plots follow a change of size a frame later
		if width() <= 390 {
			return
		}
		time.Sleep(100 * time.Millisecond)
	}
	p.T.Errorf("on a phone, the page is %d pixels wide, for %s", width(), browser.Eval[string](p, `[...document.querySelectorAll("body *")]
		.filter(e => e.getBoundingClientRect().right > 391 && !e.closest(".scroll")).slice(0, 6).map(e => e.tagName + "." + e.className).join(" ")`))
}

func phone(p *browser.Page) {
	p.Do(chromedp.EmulateViewport(390, 844, chromedp.EmulateMobile, chromedp.EmulateTouch))
}

// zoomToLoss goes to a loss in congestion avoidance by keyboard, checks it, and returns its time.
func zoomToLoss(t *testing.T, p *browser.Page) float64 {
	t.Helper()
	p.Wait(".position", "0.0 to 20.0 s")
	p.Keys(".stack", "p")
	event := numbersIn(p.Wait(".status", "a · loss: fast retransmit"))
	testkit.Near(t, "the window at a loss", event[1], 82, 2.5)
	testkit.Near(t, "ssthresh after it", event[3], event[1]/2, 1)
	if from, to := shownSpan(p); to-from > 1 || from > event[0] || to < event[0] {
		t.Fatalf("the loss at %g s is shown in %g to %g s", event[0], from, to)
	}
	return event[0]
}

func TestInABrowser(t *testing.T) {
	testkit.Heavy(t)
	shared := browser.Start(t)
	dir := testkit.Dir(t, map[string]string{"lab.yaml": sawtooth})
	testkit.Run(t, testkit.Command(t, dir, "run", "lab.yaml", "--engine", "sim", "--out", "out"), 0)
	for _, test := range []struct {
		name string
		run  func(*testing.T, *browser.Page, string)
	}{
		{"report", browseReport}, {"report on a phone", browseReportOnPhone}, {"packets", browsePackets},
		{"controls", browseControls}, {"python", browsePython}, {"released and overlaid", browseReleased},
		{"comparison", browseComparison},
	} {
		t.Run(test.name, func(t *testing.T) {
			p := &browser.Page{Ctx: shared.Ctx, T: t}
			p.Do(chromedp.EmulateViewport(1280, 1000))
			test.run(t, p, dir)
		})
	}
}

func browseReport(t *testing.T, p *browser.Page, dir string) {
	p.Do(chromedp.Navigate(browser.FileURL(dir, "out/report.html")))
	p.Box(windowPlot)
	p.Screenshot("report")
	loss := zoomToLoss(t, p)
	p.Hover(pixelAt(p, windowPlot, loss-0.2))
	testkit.Near(t, "the window before the loss", valueOf(p, windowPlot, "a"), 81, 2.5)
	testkit.Near(t, "the RTT with a full buffer", valueOf(p, `.plot[data-key="rtt"]`, "a"), 96, 3)
	p.Screenshot("report-loss")

	p.Keys(".stack", "0")
	from, y := pixelAt(p, windowPlot, 5)
	to, _ := pixelAt(p, windowPlot, 10)
	p.Drag(from, to, y)
	p.Wait(".position", "5.00 to 10.00 s")

	drawn := pixelsOf(p, windowPlot, 0x00, 0x72, 0xb2)
	p.Click(`.plot[data-key="rtt"] button[title="Hide or show a"]`)
	if left := pixelsOf(p, windowPlot, 0x00, 0x72, 0xb2); drawn < 200 || left > 0 {
		t.Errorf("the flow had %d pixels, and has %d when hidden", drawn, left)
	}
}

func browseReportOnPhone(t *testing.T, p *browser.Page, dir string) {
	phone(p)
	p.Do(chromedp.Navigate(browser.FileURL(dir, "out/report.html")))
	wantNoOverflow(p)
	p.Screenshot("report-phone-top")
	x, y := pixelAt(p, windowPlot, 10)
	p.Touch(y, [2]float64{x - 25, x - 100}, [2]float64{x + 25, x + 100})
	wantSpan(t, p, 7.5, 12.5) // four times as far apart
	x, y = pixelAt(p, windowPlot, 10)
	next, _ := pixelAt(p, windowPlot, 8)
	p.Touch(y, [2]float64{x, next})
	wantSpan(t, p, 9.5, 14.5)
	p.Touch(y, [2]float64{x, x})
	testkit.Near(t, "the window under a finger", valueOf(p, windowPlot, "a"), 61, 22)
	p.Screenshot("report-phone")
}

func browsePackets(t *testing.T, p *browser.Page, dir string) {
	p.Do(chromedp.Navigate(view(t, dir, "out")))
	p.Wait(sequencePlot+" figcaption", "Zoom in to see single packets")
	zoomToLoss(t, p)
	for _, part := range []string{"segment", "ACK", "SACK", "retransmission", "drop"} {
		p.Wait(sequencePlot+" .keys", part)
	}
	p.Click(windowPlot + ` button[title="Hide or show loss"]`)
	all := pixelsOf(p, windowPlot, 0x00, 0x72, 0xb2)
	p.Click(windowPlot + ` button[title="Hide or show a ssthresh"]`)
	if all == pixelsOf(p, windowPlot, 0x00, 0x72, 0xb2) {
		t.Error("ssthresh, which has one value in all the span, is not drawn")
	}
	p.Keys(".stack", "+")
	// The retransmission is alone in its colour, so the pointer can be put on it.
	b := p.Box(sequencePlot + " canvas")
	at := browser.Eval[[2]float64](p, `{ const c = document.querySelector('`+sequencePlot+` canvas'), d = c.getContext("2d").getImageData(0, 0, c.width, c.height).data;
		const i = d.findIndex((_, i) => i % 4 === 0 && d[i] === 0xd5 && d[i+1] === 0x5e) / 4; [i % c.width + 1, Math.floor(i / c.width) + 1] }`)
	p.Hover(b.X+at[0], b.Y+at[1])
	if tip := p.Wait(sequencePlot+" .tip", "retransmit"); !strings.Contains(tip, "length 1448") {
		t.Errorf("the retransmission is described as %q", tip)
	}
	p.Screenshot("view-packets")
}

func browseControls(t *testing.T, p *browser.Page, dir string) {
	const goodput = ".figures dd"
	p.Do(chromedp.Navigate(view(t, dir, "lab.yaml")))
	p.Wait(goodput, "9.65") // 10 Mbit/s × 1448 / 1500
	p.Keys(`[name="slider:bottleneck.rate"]`, kb.ArrowRight)
	p.Wait(".command", "--set bottleneck.rate=12Mbit")
	testkit.Near(t, "goodput at 12 Mbit/s", numbersIn(p.Text(goodput))[0], 12*1448./1500, 0.1)
	p.Wait("#network", "12Mbit")
	p.Screenshot("view-controls")

	p.Keys(`[name="bottleneck.rtt"]`, "80"+kb.Enter)
	p.Wait("[role=alert]", "has no unit")
	p.Screenshot("view-error")
	p.Keys(`[name="bottleneck.rtt"]`, "20ms"+kb.Enter)
	p.Wait(".command", "bottleneck.rtt=20ms")
	p.Keys(`[name="flows.a.cc"]`, "cubic")
	p.Wait(".command", "flows.a.cc=cubic")
	p.Wait(`[for="control-flows.a.params.beta"]`, "beta")
	if alert := p.Text("[role=alert]"); alert != "" {
		t.Errorf("the page still says %q", alert)
	}

	phone(p)
	p.Do(chromedp.Reload())
	p.Wait(".command", "flows.a.cc=cubic")
	wantNoOverflow(p)
	p.Screenshot("view-phone")
	p.Click("aside summary")
	p.Screenshot("view-phone-controls")
	p.Click(".controls > button")
	p.Wait(goodput, "9.65 ")
	p.Keys(".stack", "p")
	p.Wait(sequencePlot+" .keys", "SACK")
	p.Box(sequencePlot)
	p.Screenshot("view-phone-packets")
}

func browsePython(t *testing.T, p *browser.Page, _ string) {
	testkit.Need(t, "python3")
	dir := testkit.Dir(t, map[string]string{"lab.yaml": "duration: 3s\nbottleneck: {rate: 10Mbit, rtt: 100ms}\nflows: [{name: a, cc: mine.py}]\n"})
	save := func(size string) { // by rename, as editors do
		source := "class Algorithm:\n    def __init__(self, gain=1.0):\n        self.gain = gain\n\n" +
			"    def on_ack(self, w, ack):\n        w.size = self.gain * " + size + "\n\n    def on_loss(self, w, loss):\n        pass\n"
		if err := os.WriteFile(filepath.Join(dir, "new"), []byte(source), 0o666); err != nil {
			t.Fatal(err)
		} else if err := os.Rename(filepath.Join(dir, "new"), filepath.Join(dir, "mine.py")); err != nil {
			t.Fatal(err)
		}
	}
	window := func(want string) {
		t.Helper()
		p.Wait(windowPlot+` button[title="Hide or show a"] b`, want)
	}
	save("undefined_name")
	p.Do(chromedp.Navigate(view(t, dir, "lab.yaml")))
	p.Wait("[role=alert]", "mine.py:6")
	save("17")
	p.Wait(windowPlot, "Congestion window")
	p.Keys(".stack", kb.ArrowRight)
	window("17")
	save("(1 / 0)")
	p.Wait("[role=alert]", "ZeroDivisionError")
	save("23.0")
	window("23")
	p.Keys(`[name="flows.a.params.gain"]`, "2"+kb.Enter)
	window("46")
	p.Screenshot("view-python")
}

func browseReleased(t *testing.T, p *browser.Page, dir string) {
	released, err := filepath.Abs("../results/report/testdata/format1")
	if err != nil {
		t.Fatal(err)
	}
	p.Do(chromedp.Navigate(view(t, dir, released)))
	p.Wait(".timeline", "This run saved no events")
	first := p.Wait(".figures", "")
	p.Keys(`[name="run"]`, kb.ArrowDown)
	p.Wait(`[title="Reset repetition"]`, "")
	p.Wait(`#explorer[aria-busy="false"] .figures`, "")
	if p.Text(".figures") == first {
		t.Errorf("the baseline has the run's own figures: %s", first)
	}
	p.Screenshot("view-released")

	testkit.Run(t, testkit.Command(t, dir, "run", "lab.yaml", "--engine", "sim", "--buffer", "10p", "--out", "<i>small"), 0)
	p.Do(chromedp.Navigate(view(t, dir, "<i>small", "out")))
	p.Wait(windowPlot+" .keys", "a (<i>small)")
	p.Hover(pixelAt(p, windowPlot, zoomToLoss(t, p)-0.2))
	testkit.Near(t, "the window with the small buffer", valueOf(p, windowPlot, "a (<i>small)"), 38, 15)
	p.Wait(`.plot[data-key="sequence:1"] .keys`, "segment")
	p.Screenshot("view-overlaid")
}

// Scalable gives up the share b of its window, so two runs that differ in b alone part at the first loss.
func browseComparison(t *testing.T, p *browser.Page, _ string) {
	dir := testkit.Dir(t, map[string]string{"lab.yaml": strings.Replace(sawtooth, "reno", "scalable", 1)})
	for out, b := range map[string]string{"old": "0.125", "new": "0.75"} {
		testkit.Run(t, testkit.Command(t, dir, "run", "lab.yaml", "--engine", "sim", "--set", "flows.a.params.b="+b, "--out", out), 0)
	}
	testkit.Run(t, testkit.Command(t, dir, "compare", "old", "new", "--html", "lab.yaml"), 2)
	testkit.Run(t, testkit.Command(t, dir, "compare", "old", "new", "--html", "why.html"), 1)
	atDifference := func() {
		t.Helper()
		at := numbersIn(p.Wait(".status", "First difference"))[0]
		if from, to := shownSpan(p); to-from > 1 || from > at || to < at {
			t.Fatalf("the difference at %g s is shown in %g to %g s", at, from, to)
		}
		testkit.Near(t, "the ratio of the thresholds", valueOf(p, windowPlot, "a ssthresh")/valueOf(p, windowPlot, "a ssthresh (old)"), 0.25/0.875, 0.02)
	}
	p.Do(chromedp.Navigate(browser.FileURL(dir, "why.html")))
	p.Wait("#verdict", "REGRESSION")
	atDifference()
	p.Screenshot("compare")
	p.Box(windowPlot)
	p.Screenshot("compare-window")
	phone(p)
	wantNoOverflow(p)
	p.Box(windowPlot)
	p.Screenshot("compare-phone")

	p.Do(chromedp.Navigate(view(t, dir, "old", "new")))
	p.Wait(".tools", "First difference")
	p.Click(`[title="Zoom to where the two runs diverge"]`)
	atDifference()

	testkit.Run(t, testkit.Command(t, dir, "compare", "old/summary.json", "new", "--html", "why.html"), 0)
	p.Do(chromedp.Navigate(browser.FileURL(dir, "why.html")))
	p.Wait("main", "Nothing is plotted")
}
