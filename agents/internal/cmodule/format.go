package cmodule

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// longestText bounds a string in the module's memory, and a width.
const longestText = 1024

// text returns the C string at an address.
func text(memory []byte, address uint32) string {
	if address < shadowSize || int64(address) >= int64(len(memory)) {
		return "(null)"
	}
	found, _, _ := bytes.Cut(memory[address:min(len(memory), int(address)+longestText)], []byte{0})
	return string(found)
}

var conversion = regexp.MustCompile(`%([-+ #0]*)(\*|\d*)(\.\*|\.\d*)?(hh?|ll?|[Lzt])?(p[[:alnum:]]*|.)`)

// sprintf formats as printk does (Linux's Documentation/core-api/printk-formats.rst).
// Each argument takes eight bytes of args.
func sprintf(memory []byte, format string, args []byte) string {
	next := func() (value uint64) {
		if len(args) >= 8 {
			value, args = binary.LittleEndian.Uint64(args), args[8:]
		}
		return value
	}
	number := func(written string) int {
		n, _ := strconv.Atoi(written) // zero if none is written
		if written == "*" {
			n = int(int32(next()))
		}
		return max(-longestText, min(n, longestText))
	}
	return conversion.ReplaceAllStringFunc(format, func(whole string) string {
		part := conversion.FindStringSubmatch(whole)
		spec, verb := "%"+part[1], part[5]
		if width := number(part[2]); width != 0 {
			spec += strconv.Itoa(width)
		}
		if part[3] != "" {
			spec += "." + strconv.Itoa(max(0, number(part[3][1:])))
		}
		unused := unusedBits(part[4])
		switch verb {
		case "%":
			return verb
		case "d", "i":
			return fmt.Sprintf(spec+"d", int64(next()<<unused)>>unused)
		case "u", "x", "X", "o":
			return fmt.Sprintf(spec+strings.Replace(verb, "u", "d", 1), next()<<unused>>unused)
		case "c":
			return fmt.Sprintf(spec+"s", []byte{byte(next())})
		case "s":
			return fmt.Sprintf(spec+"s", text(memory, uint32(next())))
		}
		value := uint32(next())
		switch {
		case verb == "pI4" && int64(value)+4 <= int64(len(memory)):
			return netip.AddrFrom4([4]byte(memory[value:])).String()
		case verb[0] == 'p':
			return fmt.Sprintf("%016x", value)
		}
		return whole
	})
}

// unusedBits is how many of an argument's 64 bits a length modifier leaves out.
func unusedBits(length string) int {
	switch length {
	case "hh":
		return 56
	case "h":
		return 48
	case "":
		return 32
	}
	return 0
}
