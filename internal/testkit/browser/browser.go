// Package browser drives a real Chromium for tests, with a user's mouse, keys and fingers.
package browser

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"testbed/internal/testkit"
)

// patience bounds a wait. Only a test that fails uses it up.
const patience = 40 * time.Second

// Page is a browser's one tab.
type Page struct {
	Ctx context.Context
	T   testing.TB
}

// Start starts a Chromium, 1,280 pixels wide, that can reach only 127.0.0.1.
func Start(t testing.TB) *Page {
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(testkit.Need(t, "chromium")), chromedp.StartTimeout(2 * time.Minute)}
	for _, flag := range []string{"headless", "disable-gpu", "disable-quic", "no-first-run", "no-proxy-server", "disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	options = append(options, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	p := &Page{ctx, t}
	p.Do(chromedp.EmulateViewport(1280, 1000))
	return p
}

// FileURL is the address of a file.
func FileURL(path ...string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(filepath.Join(path...))}).String()
}

// Do takes some steps, and fails the test if one fails.
func (p *Page) Do(steps ...chromedp.Action[chromedp.Void]) {
	p.T.Helper()
	if err := chromedp.Do(p.Ctx, steps...); err != nil {
		p.T.Fatal(err)
	}
}

// Eval returns the value of an expression of JavaScript.
func Eval[T any](p *Page, expression string) T {
	p.T.Helper()
	value, err := chromedp.Run(p.Ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		p.T.Fatalf("%s: %v", expression, err)
	}
	return value
}

func find(selector string) string { return "document.querySelector(" + strconv.Quote(selector) + ")" }

// Text is the text of the first element that a selector matches, or empty if none is displayed.
func (p *Page) Text(selector string) string {
	p.T.Helper()
	return Eval[string](p, textOf(selector))
}

func textOf(selector string) string {
	return fmt.Sprintf(`%s?.checkVisibility() ? %[1]s.innerText : ""`, find(selector))
}

// Wait waits until an element is displayed with some words in it, and returns its text.
func (p *Page) Wait(selector, words string) (text string) {
	p.T.Helper()
	for start := time.Now(); time.Since(start) < patience; time.Sleep(20 * time.Millisecond) {
		text, _ = chromedp.Run(p.Ctx, chromedp.Evaluate[string](textOf(selector))) // the page may be loading
		if text != "" && strings.Contains(text, words) {
			return text
		}
	}
	p.T.Fatalf("%s never showed %q, but %q; the page has\n%.1500s", selector, words, text, p.Text("body"))
	return ""
}

// Box is where an element is in the window.
type Box struct{ X, Y, Width, Height float64 }

// Box scrolls an element to the middle of the window, and returns its place.
func (p *Page) Box(selector string) Box {
	p.T.Helper()
	return Eval[Box](p, fmt.Sprintf(`{ const e = %s; e.scrollIntoView({block: "center"}); const b = e.getBoundingClientRect();
		({X: b.x, Y: b.y, Width: b.width, Height: b.height}) }`, find(selector)))
}

// Click clicks in the middle of an element.
func (p *Page) Click(selector string) {
	p.T.Helper()
	b := p.Box(selector)
	p.Do(chromedp.MouseClickXY(b.X+b.Width/2, b.Y+b.Height/2))
}

// Hover moves the mouse.
func (p *Page) Hover(x, y float64) {
	p.T.Helper()
	p.Do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
}

// Drag drags the mouse sideways.
func (p *Page) Drag(from, to, y float64) {
	p.T.Helper()
	left := []chromedp.MouseOption{chromedp.ButtonLeft, chromedp.ClickCount(1)}
	p.Do(chromedp.MouseEvent(input.DispatchMouseEventTypeMousePressed, from, y, left...),
		chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, to, y, chromedp.ButtonLeft),
		chromedp.MouseEvent(input.DispatchMouseEventTypeMouseReleased, to, y, left...))
}

// Touch puts fingers on a line of the screen, moves each to its second place, and lifts them.
func (p *Page) Touch(y float64, fingers ...[2]float64) {
	p.T.Helper()
	const steps = 5
	send := func(kind input.DispatchTouchEventType, step float64, fingers [][2]float64) {
		points := []*input.TouchPoint{}
		for i, x := range fingers {
			points = append(points, &input.TouchPoint{X: x[0] + (x[1]-x[0])*step/steps, Y: y, ID: new(float64(i + 1))})
		}
		if _, err := chromedp.Call(p.Ctx, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: points}); err != nil {
			p.T.Fatal(err)
		}
	}
	send(input.DispatchTouchEventTypeTouchStart, 0, fingers)
	for step := range steps {
		send(input.DispatchTouchEventTypeTouchMove, float64(step+1), fingers)
	}
	send(input.DispatchTouchEventTypeTouchEnd, steps, nil)
}

// Keys types into an element.
func (p *Page) Keys(selector, keys string) {
	p.T.Helper()
	Eval[bool](p, fmt.Sprintf("%s.focus({preventScroll: true}), %[1]s.select?.(), true", find(selector)))
	p.Do(chromedp.KeyEvent(keys))
}

// Screenshot saves the window in the folder that SCREENSHOTS names, if it is set.
func (p *Page) Screenshot(name string) {
	p.T.Helper()
	if folder := os.Getenv("SCREENSHOTS"); folder != "" {
		picture, err := chromedp.Run(p.Ctx, chromedp.CaptureScreenshot())
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o666)
		}
		if err != nil {
			p.T.Fatal(err)
		}
	}
}
