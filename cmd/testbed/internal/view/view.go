// Package view serves a report on loopback, and adds what needs the simulator:
// single packets, any run of a directory, and controls that run a file again.
package view

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"time"

	"testbed/internal/fault"
)

// Options say what to serve, and how.
type Options struct {
	// Paths is one or two run directories, or an experiment file.
	Paths []string
	Port  int // any free one, if zero
	// RunCode lets a replay run the code that a run directory holds.
	RunCode bool
	// Ready is called with the page's address, once it can be opened.
	Ready func(url string)
}

// Serve serves the page until ctx ends.
func Serve(ctx context.Context, opts Options) error {
	if opts.Port < 0 || opts.Port > 65535 {
		return fault.Inputf("--port: %d is out of range; write 1 to 65535, or leave it out", opts.Port)
	}
	scratch, err := os.MkdirTemp("", "testbed-view-")
	if err != nil {
		return fault.Mark(fault.Unable, fmt.Errorf("view needs a temporary directory: %w; set TMPDIR", err))
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	from, err := openSource(opts, scratch)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp4", "127.0.0.1:"+strconv.Itoa(opts.Port))
	if err != nil {
		return fault.Mark(fault.Unable, fmt.Errorf("%w; choose another --port, or leave it out", err))
	}
	token, pages := rand.Text(), newServer(from)
	web := &http.Server{
		Handler: guard(token, pages.routes()), ReadHeaderTimeout: 10 * time.Second,
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	defer context.AfterFunc(ctx, func() { _ = web.Close() })()
	opts.Ready(fmt.Sprintf("http://%s/?token=%s", listener.Addr(), token))
	err = web.Serve(listener)
	pages.turn <- struct{}{} // no run is still writing to the scratch directory
	if ctx.Err() != nil {
		return nil
	}
	return err
}

func openSource(opts Options, scratch string) (source, error) {
	if info, err := os.Stat(opts.Paths[0]); err != nil && len(opts.Paths) == 1 {
		return nil, fault.Inputf("%s: no such run directory or experiment file", opts.Paths[0])
	} else if err == nil && !info.IsDir() && len(opts.Paths) == 1 {
		return openFile(opts.Paths[0], scratch)
	}
	return openSaved(opts.Paths, opts.RunCode)
}

// OpenBrowser asks the desktop to open an address, and says so on log if it cannot.
func OpenBrowser(url string, log io.Writer) {
	cmd := exec.Command("xdg-open", url)
	switch {
	case runtime.GOOS == "darwin":
		cmd = exec.Command("open", url)
	case runtime.GOOS == "windows":
		cmd = exec.Command("rundll32", "url.dll,FileProtocolHandler", url)
	case os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY")+os.Getenv("BROWSER") == "":
		fmt.Fprintln(log, "There is no desktop here. To see the page from another machine, forward its\nport with ssh -L.")
		return
	}
	if err := cmd.Run(); err != nil {
		fmt.Fprintf(log, "No browser could be started (%v); open the address by hand.\n", err)
	}
}
