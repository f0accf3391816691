package eventlog

import (
	"math"
	"path/filepath"
	"slices"
	"time"

	"testbed/measure"
)

// MaxRounds bounds the rows of a run's digests. Its flows have equal shares.
const MaxRounds = 1 << 18

// A Digest records the state of a flow's sender after each round trip, loss,
// time-out and undo. Two runs that behave alike keep the same rows, whichever
// builds made them, so the first rows that differ show where they part.
type Digest struct {
	table
	variables func(row []uint64) []uint64
	row       []uint64
}

// State is what a Digest keeps of a sender.
type State struct {
	// Hash covers the window, the threshold and the pacing rate after every ACK so far.
	Hash                uint32
	Delivered, InFlight int64 // segments
	SRTT                time.Duration
	Window, Threshold   float64
	PacingRate          measure.Rate
}

// NewDigest returns the Digest of one of a run's flows. The function appends the
// bits of each of the algorithm's variables, as a float64.
func NewDigest(duration time.Duration, flows int, variables func(row []uint64) []uint64) *Digest {
	return &Digest{table: newTable(duration, max(2, MaxRounds/flows)), variables: variables}
}

// Admit reports whether to Add a row at that time. A nil Digest admits nothing.
func (d *Digest) Admit(now measure.Time) bool { return d != nil && d.admit(now) }

// Add records a row that was admitted.
func (d *Digest) Add(now measure.Time, s *State) {
	d.row = d.variables(append(d.row[:0], uint64(d.Omitted), uint64(now), uint64(s.Hash), uint64(s.Delivered), uint64(s.InFlight), uint64(s.SRTT),
		math.Float64bits(s.Window), math.Float64bits(s.Threshold), math.Float64bits(float64(s.PacingRate))))
	d.add(d.row)
}

// AppendTo adds the rows so far to the contents of a RoundsFile.
func (d *Digest) AppendTo(file []byte, flow string, index int, variables []string) []byte {
	d.Flow, d.Index, d.Names = flow, index, variables
	return d.appendTo(file)
}

// Rounds is the digest of one flow, as it is read back.
type Rounds struct {
	Flow  string // the name of its entry
	Index int    // from one
	// Columns names each row's Values: the sender's, and then the algorithm's variables.
	Columns []string
	Rows    []Row
	Omitted int64 // rows left out to bound the size
}

// The first columns are what the network did to the sender, and those that follow what it decided.
const (
	Inputs        = 3
	SenderColumns = 6
)

var senderColumns = [SenderColumns]string{"delivered", "in_flight", "srtt_ms", "cwnd", "ssthresh", "pacing_mbps"}

// Row is a sender's state at one instant.
type Row struct {
	Number int64 // from zero; it counts omitted rows too
	Time   measure.Time
	Hash   uint32
	Values []float64
}

// ReadRounds reads the RoundsFile of a run's folder.
func ReadRounds(folder string) ([]Rounds, error) {
	return readFile(filepath.Join(folder, RoundsFile), DecodeRounds)
}

// DecodeRounds reads the contents of a RoundsFile.
func DecodeRounds(file []byte) (flows []Rounds, err error) {
	const keys = 3 // the words before the values
	err = readTables(file, func(h *header) func([]uint64) error {
		flows = append(flows, Rounds{Flow: h.Flow, Index: h.Index, Columns: slices.Concat(senderColumns[:], h.Names), Omitted: h.Omitted})
		flow := &flows[len(flows)-1]
		return func(row []uint64) error {
			if len(row) != keys+len(flow.Columns) {
				return errDamaged
			}
			words, values := row[keys:], make([]float64, len(flow.Columns))
			for i, word := range words {
				values[i] = finite(word)
			}
			values[0], values[1], values[2] = float64(words[0]), float64(words[1]), float64(words[2])/float64(time.Millisecond)
			values[5] /= float64(measure.Mbit)
			flow.Rows = append(flow.Rows, Row{Number: int64(len(flow.Rows)) + int64(row[0]), Time: measure.Time(row[1]), Hash: uint32(row[2]), Values: values})
			return nil
		}
	})
	return flows, err
}
