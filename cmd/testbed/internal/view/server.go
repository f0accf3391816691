package view

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"testbed/internal/plot/timeline"
	"testbed/results/report"
)

//go:embed web
var web embed.FS

var head = sync.OnceValue(func() template.HTML { return timeline.Head("view.js", "'self'", web) })

const (
	keptSelections = 3
	pollInterval   = 50 * time.Millisecond
)

// A source is what the command was given: saved runs, or a file to run.
type source interface {
	// choose returns what the page shows when its controls have those values.
	choose(ctx context.Context, values url.Values) (*selection, error)
	// version changes when choose may give something else.
	version() string
}

// server answers the page. It keeps no state of the page's: every request has the
// values of all the controls, so an address can be reloaded, or opened twice.
type server struct {
	source source
	turn   chan struct{} // held by the one request that may use recent
	recent []*selection
}

func newServer(from source) *server { return &server{source: from, turn: make(chan struct{}, 1)} }

func (s *server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", s.page)
	mux.HandleFunc("GET /state", func(w http.ResponseWriter, r *http.Request) {
		answer := state{Version: s.source.version()}
		answer.Error = message(s.with(r, func(chosen *selection) error { chosen.describe(&answer); return nil }))
		writeJSON(w, answer)
	})
	mux.HandleFunc("GET /packets", func(w http.ResponseWriter, r *http.Request) {
		var answer packets
		answer.Error = message(s.with(r, func(chosen *selection) error { return answer.read(r.Context(), chosen, r.URL.Query()) }))
		writeJSON(w, &answer)
	})
	mux.HandleFunc("GET /changes", s.changes)
	return mux
}

// with calls use with the selection that a request names.
func (s *server) with(r *http.Request, use func(*selection) error) error {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-r.Context().Done():
		return r.Context().Err()
	}
	values := r.URL.Query()
	for _, name := range []string{"token", "from", "to", "flow", "side"} {
		values.Del(name)
	}
	key := values.Encode() + " " + s.source.version()
	for _, chosen := range s.recent {
		if chosen.key == key {
			return use(chosen)
		}
	}
	chosen, err := s.source.choose(r.Context(), values)
	if err != nil {
		return err
	}
	if chosen.key, s.recent = key, append(s.recent, chosen); len(s.recent) > keptSelections {
		s.recent[0].discard()
		s.recent = s.recent[1:]
	}
	return use(chosen)
}

// page is the run's report, with this package's script in place of its own.
func (s *server) page(w http.ResponseWriter, r *http.Request) {
	var page bytes.Buffer
	err := s.with(r, func(chosen *selection) error {
		top := chosen.sides[0]
		id := top.Run.ID
		loaded, err := report.Load(top.dir, report.Choice{Points: []int{id.Point + 1}, Run: id.Repeat + 1})
		if err != nil {
			return err
		}
		return loaded.HTML(&page)
	})
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if err != nil {
		fmt.Fprintf(w, `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">`+
			`%s<link rel="icon" href="data:,"><title>testbed view</title><body class="failed"><header><h1>testbed view</h1></header><main><pre class="error">%s</pre></main>`,
			head(), template.HTMLEscapeString(err.Error()))
		return
	}
	fmt.Fprint(w, strings.Replace(page.String(), string(timeline.ReportHead()), string(head()), 1))
}

// changes answers once the source is no longer at the version given, and has stopped changing.
func (s *server) changes(w http.ResponseWriter, r *http.Request) {
	since := r.URL.Query().Get("since")
	for last := since; r.Context().Err() == nil; time.Sleep(pollInterval) {
		now := s.source.version()
		if now != since && now == last {
			writeJSON(w, now)
			return
		}
		last = now
	}
}

func message(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func writeJSON[T any](w http.ResponseWriter, answer T) {
	data, err := json.Marshal(answer)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(data) // the page has gone, or asked for something else
}
