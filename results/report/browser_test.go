package report

import (
	"iter"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"testbed/internal/testkit"
	"testbed/internal/testkit/browser"
	"testbed/results/rundir"
)

// lastEvent is caused once the page has loaded, to show that nothing is still on its way.
const lastEvent = "the-last-event"

func before[T any](t *testing.T, events iter.Seq2[T, error], text func(T) string) (texts []string) {
	for event, err := range events {
		if must(t, err); strings.Contains(text(event), lastEvent) {
			break
		}
		texts = append(texts, text(event))
	}
	return texts
}

func TestBrowserOpensThePageOffline(t *testing.T) {
	testkit.Heavy(t)
	const name = `<script>alert(1)</script><img src="x.png">`
	dir, _ := twoFlows(t, name, 10*time.Second)
	written(t, dir, paper(name))
	address := browser.FileURL(dir.Path(), rundir.ReportFile)

	page := browser.Start(t)
	ctx := page.Ctx
	console, requests := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	must(t, chromedp.Do(ctx, chromedp.Navigate(address)))
	type view struct {
		Heading                 string
		Figures, Plots, Foreign int
		Overflows               bool
	}
	const look = `({
		Heading: document.querySelector("h1").textContent,
		Figures: [...document.querySelectorAll("svg")].filter(svg => svg.getBoundingClientRect().height > 50).length,
		Plots: document.querySelectorAll(".plot").length,
		Foreign: document.querySelectorAll("body script:not([type]), img").length,
		Overflows: document.documentElement.scrollWidth > innerWidth,
	})`
	if got := browser.Eval[view](page, `console.log("`+lastEvent+`"), `+look); got != (view{Heading: name, Figures: 2, Plots: 6}) {
		t.Errorf("the browser shows %+v", got)
	}
	if key := page.Text(`.plot[data-key="window"] .keys button`); key != name {
		t.Errorf("the legend has %q", key)
	}
	if messages := before(t, console, chromedp.ConsoleMessage.String); len(messages) > 0 {
		t.Errorf("the console has %q", messages)
	}
	must(t, chromedp.Do(ctx, chromedp.Navigate(address+"?"+lastEvent)))
	urls := before(t, requests, func(e network.EventRequestWillBeSent) string { return e.Request.URL })
	if len(urls) != 1 || urls[0] != address {
		t.Errorf("the page asked for %q", urls)
	}
	_, err := chromedp.Call(ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	must(t, err)
	page.Do(chromedp.Navigate(address))
	if got := browser.Eval[view](page, look); got != (view{Heading: name, Figures: 8}) {
		t.Errorf("with scripts off, the browser shows %+v", got)
	}
}
