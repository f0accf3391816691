// Package eventlog records a run's events and the digest of its round trips, in
// bounded space and at little cost, and reads them back.
//
// Both files are a sequence of tables of 64-bit words, so the output of several
// writers can be concatenated. A table is a line of JSON (its header), the rows, and a
// CRC-32 of both. Each word is stored as its XOR with the word above it: one byte
// holds the count of zero bytes at the low end and the count of bytes that follow.
package eventlog

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math/bits"
	"os"
	"slices"
	"time"

	"testbed/internal/fault"
	"testbed/measure"
)

// The files in a run's folder.
const (
	EventsFile = "events.bin"
	RoundsFile = "rounds.bin"
)

const format = 1

// A header describes a table. A later release may add columns at the end of an
// event, and keys here.
type header struct {
	Format  int `json:"format"`
	Columns int `json:"columns"`
	Bytes   int `json:"bytes"`

	Omitted      int64        `json:"omitted,omitempty"`
	FirstOmitted measure.Time `json:"first_omitted_ns,omitempty"`
	// Names are the texts that events refer to by number, or a digest's variables.
	Names []string `json:"names,omitempty"`
	Notes []string `json:"notes,omitempty"`
	Flow  string   `json:"flow,omitempty"`
	Index int      `json:"index,omitempty"`
}

// A table is being written. A token bucket bounds its rows: half of them may come
// at any time, and the other half are spread evenly over the run, so that its end
// is covered too.
type table struct {
	next    measure.Time // when the bucket has a token
	spacing time.Duration
	header
	above  []uint64
	chunk  []byte
	filled [][]byte
}

func newTable(duration time.Duration, rows int) table {
	return table{next: measure.Time(-duration), spacing: 2*duration/time.Duration(rows) + 1}
}

// admit reports whether there is room for a row.
func (t *table) admit(now measure.Time) bool {
	if now >= t.next {
		t.next = t.next.Add(t.spacing)
		return true
	}
	if t.Omitted++; t.Omitted == 1 {
		t.FirstOmitted = now
	}
	return false
}

func (t *table) add(row []uint64) {
	const longestWord, longestChunk = 9, 32 << 10
	if need := longestWord * len(row); cap(t.chunk)-len(t.chunk) < need {
		if t.above == nil {
			t.above = make([]uint64, len(row))
		}
		t.filled, t.chunk = append(t.filled, t.chunk), make([]byte, 0, need+min(2*cap(t.chunk), longestChunk))
	}
	n, data, above := len(t.chunk), t.chunk[:cap(t.chunk)], t.above[:len(row)]
	for i, word := range row {
		change := word ^ above[i]
		if change == 0 { // as most are
			data[n] = 0
			n++
			continue
		}
		above[i] = word
		skipped := bits.TrailingZeros64(change) >> 3
		change >>= 8 * skipped
		length := (bits.Len64(change) + 7) >> 3
		out := data[n : n+longestWord]
		out[0] = byte(skipped<<4 | length)
		binary.LittleEndian.PutUint64(out[1:], change)
		n += 1 + length
	}
	t.chunk = data[:n]
}

func (t *table) appendTo(file []byte) []byte {
	chunks := append(slices.Clip(t.filled), t.chunk)
	t.Format, t.Columns, t.Bytes = format, len(t.above), 0
	for _, chunk := range chunks {
		t.Bytes += len(chunk)
	}
	line, _ := json.Marshal(&t.header) // plain data always marshals
	start := len(file)
	file = append(append(slices.Grow(file, len(line)+1+t.Bytes+crc32.Size), line...), '\n')
	for _, chunk := range chunks {
		file = append(file, chunk...)
	}
	return binary.LittleEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}

var errDamaged = errors.New("the file is damaged")

// readTables calls begin for each table, and what that returns for each of its rows.
func readTables(file []byte, begin func(h *header) (row func([]uint64) error)) error {
	for len(file) > 0 {
		line, rest, _ := bytes.Cut(file, []byte("\n"))
		var h header
		err := json.Unmarshal(line, &h)
		if h.Format > format {
			return fmt.Errorf("it has format %d, and this testbed reads up to format %d; install a newer testbed", h.Format, format)
		}
		if err != nil || h.Bytes > len(rest)-crc32.Size || h.Columns < min(1, h.Bytes) || h.Columns > h.Bytes || h.Columns < 0 ||
			crc32.ChecksumIEEE(file[:len(line)+1+h.Bytes]) != binary.LittleEndian.Uint32(rest[h.Bytes:]) {
			return errDamaged
		}
		if err := readRows(rest[:h.Bytes], make([]uint64, h.Columns), begin(&h)); err != nil {
			return err
		}
		file = rest[h.Bytes+crc32.Size:]
	}
	return nil
}

func readRows(data []byte, row []uint64, see func([]uint64) error) error {
	for len(data) > 0 {
		for i := range row {
			if len(data) == 0 || len(data) <= int(data[0]&15) {
				return errDamaged
			}
			var change [8]byte
			skipped, length := data[0]>>4, data[0]&15
			copy(change[:], data[1:1+length])
			row[i] ^= binary.LittleEndian.Uint64(change[:]) << (8 * skipped)
			data = data[1+length:]
		}
		if err := see(row); err != nil {
			return err
		}
	}
	return nil
}

// readFile names the file in any error. That of a missing one is an fs.ErrNotExist.
func readFile[T any](path string, decode func([]byte) (T, error)) (value T, err error) {
	const largest = 1 << 30 // over any that a run writes
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > largest) {
		return value, fault.Inputf("%s: %w", path, errDamaged)
	}
	file, err := os.ReadFile(path)
	if err != nil {
		return value, fault.Mark(fault.BadInput, err)
	}
	if value, err = decode(file); err != nil {
		return value, fault.Inputf("%s: %w", path, err)
	}
	return value, nil
}
