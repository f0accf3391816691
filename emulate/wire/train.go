package wire

import (
	"bytes"
	"encoding/binary"

	"testbed/internal/checksum"
)

// Where things lie in a frame with a TCP segment, in IPv4 with no options.
const (
	ipAt       = EthernetHeader
	tcpAt      = ipAt + 20
	seqAt      = tcpAt + 4
	ackAt      = tcpAt + 8
	flagsAt    = tcpAt + 13
	checksumAt = tcpAt + 16
	optionsAt  = tcpAt + 20

	flagPSH, flagACK = 0x08, 0x10
)

// A train is full segments that follow on from each other, and whose headers say
// the same in all else, so that the first's can stand for them all.
type train struct {
	first   []byte
	headers int // their length
	cars    int
}

// begin starts a train, if the frame is a segment with data and nothing more to say.
func (t *train) begin(frame []byte) {
	var h Header
	if h.Parse(frame) && h.Protocol == TCP && h.Transport == tcpAt && h.Payload > 0 && h.DestinationPort != 0 &&
		len(frame) == ipAt+h.Size && len(frame)-h.Payload >= optionsAt && frame[ipAt+6]&0x20 == 0 && frame[flagsAt]&^flagPSH == flagACK {
		*t = train{first: frame, headers: len(frame) - h.Payload, cars: 1}
	}
}

func (t *train) payload() int { return len(t.first) - t.headers }

// join reports whether the frame is the next of the train, and if so counts it.
func (t *train) join(frame []byte) bool {
	same := func(from, to int) bool { return bytes.Equal(frame[from:to], t.first[from:to]) }
	if len(frame) != len(t.first) || len(t.first)+t.cars*t.payload() > 0xffff ||
		binary.BigEndian.Uint32(frame[seqAt:]) != binary.BigEndian.Uint32(t.first[seqAt:])+uint32(t.cars*t.payload()) ||
		frame[flagsAt]&^flagPSH != flagACK ||
		!same(0, ipAt+4) || !same(ipAt+6, ipAt+10) || !same(ipAt+12, seqAt) || // all but the identification and the checksum
		!same(ackAt, flagsAt) || !same(flagsAt+1, checksumAt) || !same(checksumAt+2, t.headers) {
		return false
	}
	t.cars++
	return true
}

// seal makes the first frame's headers those of the whole train, and returns
// the offload header that goes before them.
func (t *train) seal() Offload {
	ip, length := t.first[ipAt:tcpAt], t.headers-ipAt+t.cars*t.payload()
	binary.BigEndian.PutUint16(ip[2:], uint16(length))
	binary.BigEndian.PutUint16(ip[10:], 0)
	binary.BigEndian.PutUint16(ip[10:], ^checksum.Sum(ip, 0))
	binary.BigEndian.PutUint16(t.first[checksumAt:], checksum.Sum(ip[12:], TCP+uint64(length-len(ip))))
	return Offload{Flags: needsChecksum, GSOType: gsoTCPv4, HeaderLength: uint16(t.headers), GSOSize: uint16(t.payload()),
		ChecksumStart: tcpAt, ChecksumOffset: checksumAt - tcpAt}
}
