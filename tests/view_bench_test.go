package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"testbed/internal/testkit"
	"testbed/internal/testkit/browser"
)

func reportSpread(b *testing.B, ms []float64) {
	slices.Sort(ms)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ms[len(ms)/2], "median-ms")
	b.ReportMetric(ms[len(ms)-1], "worst-ms")
}

// untilDrawn is a promise of the page's time, in ms, at the end of the first frame in which a condition holds.
const untilDrawn = `new Promise((done) => { const look = () => requestAnimationFrame(() => (%s) ? setTimeout(() => done(performance.now())) : look()); look(); })`

// BenchmarkViewControl times a change of the RTT until it is drawn, for 20 s at 100 Mbit/s.
func BenchmarkViewControl(b *testing.B) {
	p := browser.Start(b)
	dir := testkit.Dir(b, map[string]string{"lab.yaml": "duration: 20s\nbottleneck: {rate: 100Mbit, rtt: 20ms}\nflows: [cubic]\n"})
	p.Do(chromedp.Navigate(view(b, dir, "lab.yaml")))
	p.Wait(windowPlot, "")
	var ms []float64
	for rtt := 21; b.Loop(); rtt++ {
		time.Sleep(time.Second) // a user's look at the plots
		drawn := fmt.Sprintf(untilDrawn, fmt.Sprintf(`document.querySelector(".command").textContent.includes("rtt=%dms")`, rtt))
		ms = append(ms, browser.Eval[float64](p, fmt.Sprintf(`{ const start = performance.now(), field = document.getElementsByName("bottleneck.rtt")[0];
			field.value = "%dms"; field.dispatchEvent(new Event("change")); %s.then((end) => end - start) }`, rtt, drawn)))
	}
	reportSpread(b, ms)
}

// BenchmarkViewOpen times a large run's report from the request for it, and view from its start, until the plots are drawn.
func BenchmarkViewOpen(b *testing.B) {
	shared := browser.Start(b)
	for _, c := range [][2]string{
		{"hour", "duration: 1h\nbottleneck: {rate: 20Mbit, rtt: 30ms}\nflows: [cubic, bbr]\n"},
		{"1000 flows", "duration: 60s\nbottleneck: {rate: 1Gbit, rtt: 50ms}\nflows: [{cc: cubic, count: 500}, {cc: reno, count: 500}]\n"},
	} {
		dir := testkit.Dir(b, map[string]string{"lab.yaml": c[1]})
		testkit.Run(b, testkit.Command(b, dir, "run", "lab.yaml", "--engine", "sim", "--out", "out"), 0)
		info, err := os.Stat(filepath.Join(dir, "out/report.html"))
		if err != nil {
			b.Fatal(err)
		}
		for _, page := range []string{"report", "view"} {
			b.Run(c[0]+"/"+page, func(b *testing.B) {
				p := &browser.Page{Ctx: shared.Ctx, T: b}
				var ms []float64
				for b.Loop() {
					p.Do(chromedp.Navigate("about:blank"))
					start, address := time.Now(), browser.FileURL(dir, "out/report.html")
					if page == "view" {
						address = view(b, dir, "out")
					}
					p.Do(chromedp.Navigate(address))
					browser.Eval[float64](p, fmt.Sprintf(untilDrawn, "document.querySelector('"+windowPlot+"')"))
					ms = append(ms, 1e3*time.Since(start).Seconds())
				}
				reportSpread(b, ms)
				b.ReportMetric(float64(info.Size())/1e6, "report-MB")
				p.Box(windowPlot)
				p.Screenshot(c[0] + "-" + page)
			})
		}
	}
}
