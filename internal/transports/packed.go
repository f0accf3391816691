package transports

import (
	"encoding/binary"

	"testbed/measure"
)

// Datagrams are packed by hand, where gob would reflect on each field. With Fates,
// they are nearly all that passes between the processes.
type Datagrams []Datagram

// Fates are packed likewise.
type Fates []Fate

// GobEncode implements gob.GobEncoder.
func (s Datagrams) GobEncode() ([]byte, error) {
	return pack(s, func(d Datagram) row { return row{int64(d.Socket), d.Number, int64(d.At), int64(d.Size)} }), nil
}

// GobDecode implements gob.GobDecoder.
func (s *Datagrams) GobDecode(b []byte) error {
	*s = unpack(b, func(r row) Datagram { return Datagram{int(r[0]), r[1], measure.Time(r[2]), measure.Bytes(r[3])} })
	return nil
}

// GobEncode implements gob.GobEncoder.
func (s Fates) GobEncode() ([]byte, error) {
	return pack(s, func(f Fate) row { return row{int64(f.Socket), f.Number, int64(f.Kind), int64(f.At)} }), nil
}

// GobDecode implements gob.GobDecoder.
func (s *Fates) GobDecode(b []byte) error {
	*s = unpack(b, func(r row) Fate { return Fate{int(r[0]), r[1], FateKind(r[2]), measure.Time(r[3])} })
	return nil
}

type row [4]int64

const rowSize = 8 * len(row{})

func pack[T any](items []T, toRow func(T) row) []byte {
	b := make([]byte, 0, rowSize*len(items))
	for _, item := range items {
		for _, field := range toRow(item) {
			b = binary.LittleEndian.AppendUint64(b, uint64(field))
		}
	}
	return b
}

func unpack[T any](b []byte, fromRow func(row) T) []T {
	items := make([]T, len(b)/rowSize)
	for i := range items {
		var r row
		for n := range r {
			r[n], b = int64(binary.LittleEndian.Uint64(b)), b[8:]
		}
		items[i] = fromRow(r)
	}
	return items
}
