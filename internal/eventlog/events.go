package eventlog

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"testbed/measure"
	"testbed/measure/event"
)

// MaxEvents bounds the events that one Writer keeps.
const MaxEvents = 50_000

// A Writer records events. They need not come in order of time.
type Writer struct {
	table
	// Tap, if set, is given every event, and none is kept.
	Tap func(event.Event)

	shared  *sync.Mutex // nil if one goroutine makes all calls
	end     measure.Time
	numbers map[string]uint64 // of the header's Names
	texts   [textColumns]string
	row     [eventColumns]uint64
}

// An event's row begins with the numbers of its texts.
const textColumns, eventColumns = 5, 18

// NewWriter returns a Writer for one goroutine, and a run of that length.
func NewWriter(duration time.Duration) *Writer {
	w := &Writer{table: newTable(duration, MaxEvents), end: measure.Time(duration), numbers: map[string]uint64{"": 0}}
	w.Names = []string{""}
	return w
}

// NewSharedWriter is NewWriter for several goroutines.
func NewSharedWriter(duration time.Duration) *Writer {
	w := NewWriter(duration)
	w.shared = new(sync.Mutex)
	return w
}

func (w *Writer) lock() {
	if w.shared != nil {
		w.shared.Lock()
	}
}

func (w *Writer) unlock() {
	if w.shared != nil {
		w.shared.Unlock()
	}
}

// Admit reports whether to Add an event at that time, and else counts it as omitted.
// A nil Writer admits nothing, and none admits an event after the end of the run.
func (w *Writer) Admit(now measure.Time) bool {
	if w == nil || now > w.end {
		return false
	}
	w.lock()
	defer w.unlock()
	return w.Tap != nil || w.admit(now)
}

// Add records an event that was admitted, but for its SACK, RTT and Variables.
func (w *Writer) Add(e *event.Event) {
	if w.Tap != nil {
		w.Tap(*e)
		return
	}
	w.lock()
	defer w.unlock()
	for i, text := range [textColumns]string{e.Flow, string(e.Kind), e.Cause, e.Link, e.Flags} {
		if text != w.texts[i] {
			w.texts[i], w.row[i] = text, w.number(text)
		}
	}
	var flags uint64
	if e.Reverse {
		flags |= 1
	}
	if e.Polled {
		flags |= 2
	}
	*(*[eventColumns - textColumns]uint64)(w.row[textColumns:]) = [...]uint64{
		uint64(e.Time), uint64(e.Index), uint64(e.Connection), flags, uint64(e.Seq), uint64(e.Ack), uint64(e.Length),
		math.Float64bits(e.Window), math.Float64bits(e.PriorWindow), math.Float64bits(e.Threshold),
		uint64(e.InFlight), uint64(e.SRTT), math.Float64bits(float64(e.PacingRate)),
	}
	w.add(w.row[:])
}

func (w *Writer) number(text string) uint64 {
	n, known := w.numbers[text]
	if !known {
		n = uint64(len(w.Names))
		w.numbers[text], w.Names = n, append(w.Names, text)
	}
	return n
}

// Note tells the reader of something that could not be seen.
func (w *Writer) Note(text string) {
	w.lock()
	defer w.unlock()
	if !slices.Contains(w.Notes, text) {
		w.Notes = append(w.Notes, text)
	}
}

// AppendTo adds the events so far to the contents of an EventsFile.
func (w *Writer) AppendTo(file []byte) []byte {
	w.lock()
	defer w.unlock()
	return w.appendTo(file)
}

// ReadEvents reads the EventsFile of a run's folder.
func ReadEvents(folder string) (*event.Log, error) {
	return readFile(filepath.Join(folder, EventsFile), DecodeEvents)
}

// DecodeEvents reads the contents of an EventsFile.
func DecodeEvents(file []byte) (*event.Log, error) {
	log := &event.Log{CompleteUntil: measure.Never}
	err := readTables(file, func(h *header) func([]uint64) error {
		if log.Omitted += h.Omitted; h.Omitted > 0 {
			log.CompleteUntil = min(log.CompleteUntil, h.FirstOmitted)
		}
		log.Notes = append(log.Notes, h.Notes...)
		return func(row []uint64) error {
			if len(row) < eventColumns || slices.Max(row[:textColumns]) >= uint64(len(h.Names)) {
				return errDamaged
			}
			names, r := h.Names, row[textColumns:]
			if len(log.Events) == cap(log.Events) { // by doubling, as append does not for a long slice
				log.Events = slices.Grow(log.Events, len(log.Events))
			}
			log.Events = append(log.Events, event.Event{
				Flow: names[row[0]], Kind: event.Kind(names[row[1]]), Cause: names[row[2]], Link: names[row[3]], Flags: names[row[4]],
				Time: measure.Time(r[0]), Index: int(r[1]), Connection: int(r[2]), Reverse: r[3]&1 != 0, Polled: r[3]&2 != 0,
				Seq: measure.Bytes(r[4]), Ack: measure.Bytes(r[5]), Length: measure.Bytes(r[6]),
				Window: finite(r[7]), PriorWindow: finite(r[8]), Threshold: finite(r[9]),
				InFlight: int(r[10]), SRTT: time.Duration(r[11]), PacingRate: measure.Rate(finite(r[12])),
			})
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	log.Events = Sorted(log.Events)
	return log, nil
}

// Sorted returns the events in order of time, and else in the order given.
func Sorted(events []event.Event) []event.Event {
	order := make([]int, len(events)) // an Event is too large to move often
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(events[a].Time, events[b].Time), a-b) })
	sorted := make([]event.Event, len(events))
	for i, from := range order {
		sorted[i] = events[from]
	}
	return sorted
}

// finite reads a float, and what is not finite as zero, which JSON can hold.
func finite(word uint64) float64 {
	if v := math.Float64frombits(word); !math.IsNaN(v) && !math.IsInf(v, 0) {
		return v
	}
	return 0
}

// A Flow is where the senders of one flow report.
type Flow struct {
	Name   string
	Index  int // from one
	Events *Writer
	Digest *Digest // may be nil
	// Connections counts those of a web entry so far.
	Connections int
}

// A LinkObserver is an emulate.Owner that wants to know of drops and marks. It is
// told before the packet is released. The link is an index into the route's Links, or
// negative for an access link.
type LinkObserver interface {
	Observe(now measure.Time, ref uint32, link int, kind event.Kind, cause string)
}
