package view

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"slices"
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
	mux.HandleFunc("GET /{$}", s.page(summaryOf))
	mux.HandleFunc("GET /report", s.page(reportOf))
	mux.HandleFunc("GET /state", func(w http.ResponseWriter, r *http.Request) {
		answer := state{Version: s.source.version()}
		chosen, err := s.selected(r)
		if answer.Error = message(err); err == nil {
			chosen.describe(&answer)
		}
		writeJSON(w, answer)
	})
	mux.HandleFunc("GET /packets", func(w http.ResponseWriter, r *http.Request) {
		var answer packets
		chosen, err := s.selected(r)
		if err == nil {
			err = answer.read(r.Context(), chosen, r.URL.Query())
		}
		answer.Error = message(err)
		writeJSON(w, &answer)
	})
	mux.HandleFunc("GET /changes", s.changes)
	return mux
}

// selected returns the selection that a request names. Its files last until several newer ones have been made.
func (s *server) selected(r *http.Request) (*selection, error) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-r.Context().Done():
		return nil, r.Context().Err()
	}
	values := r.URL.Query()
	for _, name := range []string{"token", "from", "to", "flow", "side"} {
		values.Del(name)
	}
	key := values.Encode() + " " + s.source.version()
	if at := slices.IndexFunc(s.recent, func(chosen *selection) bool { return chosen.key == key }); at >= 0 {
		chosen := s.recent[at]
		s.recent = append(slices.Delete(s.recent, at, at+1), chosen)
		return chosen, nil
	}
	chosen, err := s.source.choose(r.Context(), values)
	if err != nil {
		return nil, err
	}
	if chosen.key, s.recent = key, append(s.recent, chosen); len(s.recent) > keptSelections {
		s.recent[0].discard()
		s.recent = slices.Delete(s.recent, 0, 1)
	}
	return chosen, nil
}

// summaryOf is the report with which the page opens. It draws nothing, so the timeline need not wait for it.
func summaryOf(top side) (*report.Report, error) {
	summary, err := top.dir.Summary()
	return &report.Report{Summary: summary}, err
}

func reportOf(top side) (*report.Report, error) {
	return report.Load(top.dir, report.Choice{Points: []int{top.Run.ID.Point + 1}, Run: top.Run.ID.Repeat + 1})
}

// page serves a report of the run on top, with this package's script in place of its own.
func (s *server) page(load func(side) (*report.Report, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var page strings.Builder
		var loaded *report.Report
		chosen, err := s.selected(r)
		if err == nil {
			loaded, err = load(chosen.sides[0])
		}
		if err == nil {
			err = loaded.HTML(&page)
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		if err != nil {
			fmt.Fprintf(w, `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">`+
				`%s<link rel="icon" href="data:,"><title>testbed view</title><body class="failed"><header><h1>testbed view</h1></header><main><pre class="error">%s</pre></main>`,
				head(), template.HTMLEscapeString(err.Error()))
			return
		}
		fmt.Fprint(w, strings.Replace(page.String(), string(timeline.ReportHead()), string(head()), 1))
	}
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
