package netem

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"testbed/measure"
)

// The units of tc(8), section PARAMETERS, in lower case.
var (
	timeUnits = map[string]time.Duration{
		"s": time.Second, "sec": time.Second, "secs": time.Second,
		"ms": time.Millisecond, "msec": time.Millisecond, "msecs": time.Millisecond,
		"us": time.Microsecond, "usec": time.Microsecond, "usecs": time.Microsecond, "": time.Microsecond,
		"ns": time.Nanosecond, "nsec": time.Nanosecond, "nsecs": time.Nanosecond,
	}
	rateUnits = func() map[string]measure.Rate {
		all := map[string]measure.Rate{"": 1}
		for prefix, factor := range map[string]measure.Rate{
			"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
		} {
			all[prefix+"bit"], all[prefix+"bps"] = factor, 8*factor
		}
		return all
	}()
)

func isNumber(word string) bool { return strings.ContainsAny(word[:1], "0123456789.+-") }

// IsUnit reports whether a word in lower case is one of tc's units.
func IsUnit(word string) bool {
	return word == "%" || word != "" && (timeUnits[word] != 0 || rateUnits[word] != 0 || sizeUnits[word] != 0)
}

// ParseTime reads a time of tc's, in lower case.
func ParseTime(word string) (time.Duration, error) {
	value, unit, err := measure.SplitUnit(word, "25ms")
	switch size := timeUnits[unit]; {
	case err != nil:
		return 0, err
	case size == 0:
		return 0, fmt.Errorf("%.40q is not a time; tc's units are s, ms, us and ns", word)
	case value*float64(size) > 1e18:
		return 0, fmt.Errorf("%.40q is too long", word)
	default:
		return time.Duration(math.Round(value * float64(size))), nil
	}
}

// ParseRate reads a rate of tc's, in lower case.
func ParseRate(word string) (measure.Rate, error) {
	value, unit, err := measure.SplitUnit(word, "100mbit")
	switch size := rateUnits[unit]; {
	case err != nil:
		return 0, err
	case unit == "%":
		return 0, fmt.Errorf("%.40q, a share of the device's speed, is not supported; write a rate such as 100mbit", word)
	case size == 0:
		return 0, fmt.Errorf("%.40q is not a rate; tc's units are bit, kbit, mbit and gbit, or bps, kbps and mbps for bytes", word)
	default:
		return measure.Rate(value) * size, nil
	}
}

func parsePercent(word string) (measure.Fraction, error) {
	_, unit, err := measure.SplitUnit(word, "0.1%")
	switch {
	case err != nil:
		return 0, err
	case unit != "" && unit != "%":
		return 0, fmt.Errorf("%.40q is not a percentage; write one such as 0.1%%", word)
	}
	return measure.ParseFraction(strings.TrimSuffix(word, "%") + "%")
}

// parseCount takes octal and hexadecimal too, as tc does.
func parseCount(word string) (int, error) {
	n, err := strconv.ParseUint(word, 0, 31)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a whole number from 0 to %d", word, math.MaxInt32)
	}
	return int(n), nil
}

// sizeUnits are binary even for bits, unlike those of rates.
var sizeUnits = map[string]float64{"": 1, "b": 1, "k": 1 << 10, "kb": 1 << 10, "m": 1 << 20, "mb": 1 << 20, "g": 1 << 30, "gb": 1 << 30,
	"kbit": 1 << 7, "mbit": 1 << 17, "gbit": 1 << 27}

// ParseSize reads a size of tc's, in lower case. netem's limit is read so too, though it counts packets.
func ParseSize(word string) (measure.Bytes, error) {
	if n, err := strconv.ParseUint(word, 0, 31); err == nil && strings.HasPrefix(word, "0x") {
		return measure.Bytes(n), nil
	}
	value, unit, err := measure.SplitUnit(word, "1000 or 64k")
	switch size := sizeUnits[unit]; {
	case err != nil:
		return 0, err
	case size == 0:
		return 0, fmt.Errorf("%.40q is not a size; tc's units are b, kb, mb and gb, or kbit, mbit and gbit", word)
	case size == 1 && value != math.Trunc(value) && value < 100: // scripts work out sizes with fractions, which tc cuts off
		return 0, fmt.Errorf("%.40q is not a whole number; write one such as 1000", word)
	default:
		return measure.Bytes(min(value*size, math.MaxInt32)), nil
	}
}

func parseOverhead(word string) (measure.Bytes, error) {
	digits, negative := strings.CutPrefix(word, "-")
	n, err := parseCount(digits)
	if negative {
		n = -n
	}
	return measure.Bytes(n), err
}

// parseSeed moves zero out of the way, since to a link it means no seed.
func parseSeed(word string) (uint64, error) {
	seed, err := strconv.ParseUint(word, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a whole number of 64 bits; write one such as 42", word)
	}
	return cmp.Or(seed, math.MaxUint64), nil
}
