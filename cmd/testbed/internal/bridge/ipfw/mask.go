package ipfw

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"net/netip"
	"strconv"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
)

var allBits = rules.Mask{Src4: [4]byte{255, 255, 255, 255}, Dst4: [4]byte{255, 255, 255, 255},
	Src6: 128, Dst6: 128, SrcPort: 0xffff, DstPort: 0xffff, Protocol: 0xff}

func (c *config) readMask(w *script.Words) error {
	m := &c.Mask
	widths := map[string]int{"src-ip": 32, "dst-ip": 32, "src-ip6": 128, "dst-ip6": 128, "src-port": 16, "dst-port": 16, "proto": 8}
	for first := true; ; first = false {
		if w.Accept("all") {
			*m = allBits
			continue
		}
		field := strings.Replace(w.Peek(), "ipv6", "ip6", 1)
		if widths[field] == 0 {
			if first || field == "flow-id" {
				return unknown("field", field, strings.Fields("all src-ip dst-ip src-ip6 dst-ip6 src-port dst-port proto"), []string{"flow-id"})
			}
			return nil
		}
		w.Next()
		word, width := w.Next(), widths[field]
		if _, named := script.Protocol(word); field == "proto" && named && !script.Split(word).AtNumber() {
			c.session.Notef("as in FreeBSD, mask proto %s is a mask of 0, and selects nothing; to tell protocols apart, write 0xff", word)
			word = "0"
		}
		value, err := readBits(word, width)
		if err != nil {
			return script.Within(field, err)
		}
		if ones := bits.OnesCount32(value); word[0] == '/' && 0 < ones && ones < width && width <= 32 {
			c.session.Notef("as in FreeBSD, mask %s %s is the low %d bits; for the high ones, write %#x", field, word, ones, value<<(width-ones))
		}
		switch field {
		case "src-ip":
			binary.BigEndian.PutUint32(m.Src4[:], value)
		case "dst-ip":
			binary.BigEndian.PutUint32(m.Dst4[:], value)
		case "src-ip6":
			m.Src6 = int(value)
		case "dst-ip6":
			m.Dst6 = int(value)
		case "src-port":
			m.SrcPort = uint16(value)
		case "dst-port":
			m.DstPort = uint16(value)
		default:
			m.Protocol = uint8(value)
		}
	}
}

// readBits reads a mask of that width, or for IPv6 the length of a prefix. In any
// other field, FreeBSD takes "/N" for the low N bits.
func readBits(word string, width int) (uint32, error) {
	if length, err := strconv.Atoi(strings.TrimPrefix(word, "/")); err == nil && word[0] == '/' && length >= 0 && length <= width {
		if width == 128 {
			return uint32(length), nil
		}
		return uint32(uint64(1)<<length - 1), nil
	}
	if width == 128 {
		return 0, fmt.Errorf("%q is not a prefix length; write one such as /64", word)
	}
	if dotted, err := netip.ParseAddr(word); err == nil && dotted.Is4() && width == 32 {
		return mask4(dotted.As4()), nil
	}
	value, err := strconv.ParseUint(word, 0, width)
	if err != nil {
		return 0, fmt.Errorf("%q is not a mask of %d bits; write one such as %#x", word, width, uint64(1)<<width-1)
	}
	return uint32(value), nil
}

func mask4(bytes [4]byte) uint32 { return binary.BigEndian.Uint32(bytes[:]) }
