package tracefile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A layout says which columns hold the time and the rate, and their units in
// seconds and in bit/s. A unit is zero if the header does not give it.
type layout struct {
	time, rate         int
	timeUnit, rateUnit float64
	ends               bool // a rate holds until its time, not from it
}

var (
	letters   = regexp.MustCompile(`\pL+`)
	camel     = regexp.MustCompile(`(\p{Ll}{3})(\p{Lu})`)
	perSecond = regexp.MustCompile(`(?i)(b|bits?|bytes?)[ _]*(/|per|_)[ _]*(seconds?|secs?|s)\b`)
	rateUnit  = regexp.MustCompile(`^(?i)(kilo|mega|giga|[kmg]i?)?(bits?|bytes?|b)(ps)?$`)
	timeName  = regexp.MustCompile(`(?i)^(t|ts|zeit|temps|tiempo|elapsed.*|.*time.*)$`)
	rateName  = regexp.MustCompile(`(?i)^(bw|tput|thr|.*(rate|bandwidth|throughput|goodput|capacity|speed).*)$`)
	// otherName is what a column of numbers may be that is neither an instant nor a rate.
	otherName = regexp.MustCompile(`(?i)^(duration|delay|latency|rtt|jitter|loss|size|packets?|pkts?|pps)$`)
	speedName = regexp.MustCompile(`(?i)^speed(\PL+(km.?h|mph|m/s)\PL*)?$`)
	endName   = regexp.MustCompile(`(?i)(^|\PL)end`)
	bracketed = regexp.MustCompile(`[(\[]([^)\]]+)[)\]]`)
	unitApart = regexp.MustCompile(`\s+(?:in\s+)?([(\[]|(?i:s|ms|sec|seconds|[kmg]?(?:bps|bits?/s|b/s))\b)`)

	prefixes  = map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "kilo": 1e3, "mega": 1e6, "giga": 1e9, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30}
	timeUnits = map[string]float64{
		"ns": 1e-9, "nsec": 1e-9, "nanosecond": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "microsecond": 1e-6,
		"ms": 1e-3, "msec": 1e-3, "milli": 1e-3, "millisecond": 1e-3, "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600,
	}
)

// A heading is what the name of one column says.
type heading struct {
	text               string
	time, rate, other  bool
	timeUnit, rateUnit float64
}

func readHeading(text string) heading {
	h := heading{text: text}
	for _, word := range letters.FindAllString(perSecond.ReplaceAllString(camel.ReplaceAllString(text, "$1 $2"), "${1}ps"), -1) {
		lower := strings.ToLower(word)
		// "Mbit" alone is a rate to most who write it, but "bytes" and "MB" are amounts.
		if unit := rateUnit.FindStringSubmatch(word); unit != nil && (unit[3] != "" || unit[1] != "" && strings.Contains(lower, "bit")) {
			if h.rateUnit = prefixes[strings.ToLower(unit[1])]; unit[2] == "B" && unit[3] != "PS" || strings.Contains(lower, "byte") {
				h.rateUnit *= 8
			}
			continue
		}
		h.timeUnit = max(h.timeUnit, timeUnits[lower], timeUnits[strings.TrimSuffix(lower, "s")])
		h.time, h.rate = h.time || timeName.MatchString(word), h.rate || rateName.MatchString(word)
		h.other = h.other || otherName.MatchString(word) || rateUnit.MatchString(word)
	}
	h.rate = h.rateUnit > 0 || h.rate
	h.time = !h.rate && !h.other && (h.time || h.timeUnit > 0)
	return h
}

// headings cuts a header into so many columns, if it can. Between spaces, a unit
// belongs to the name before it.
func headings(line string, separator rune, columns int) []heading {
	line = strings.TrimLeft(line, "#%")
	for _, separator := range []rune{separator, ',', ';', '\t', ' '} {
		cells := split(line, separator)
		if separator == ' ' && len(cells) > columns {
			cells = strings.Fields(unitApart.ReplaceAllString(line, "_$1"))
		}
		if len(cells) == columns {
			all := make([]heading, columns)
			for i, cell := range cells {
				all[i] = readHeading(cell)
			}
			return all
		}
	}
	return nil
}

// readHeader finds the layout of rows with so many cells, from the lines above them.
func readHeader(above []string, separator rune, columns int) (layout, error) {
	l := layout{time: 0, rate: 1}
	for _, line := range slices.Backward(above) {
		all := headings(line, separator, columns)
		if slices.ContainsFunc(all, func(h heading) bool { return h.time || h.rate || h.other }) {
			return layoutOf(all)
		}
		if whole := readHeading(line); columns == 2 && whole.rateUnit > 0 && !strings.ContainsAny(line, "0123456789") { // as in "# in ms and kbit/s"
			l.timeUnit, l.rateUnit = whole.timeUnit, whole.rateUnit
			return l, nil
		}
	}
	if columns > 2 {
		return l, fmt.Errorf(`there are %d columns; keep two, or name them in a header such as "time_s" and "rate_mbps"`, columns)
	}
	return l, nil
}

func layoutOf(all []heading) (l layout, err error) {
	var times, rates []int
	for i, h := range all {
		unnamed := len(all) == 2 && !h.time && !h.rate && !h.other // then it is what the other is not
		if h.time || unnamed && all[1-i].rate {
			times = append(times, i)
		}
		if h.rate || unnamed && all[1-i].time {
			rates = append(rates, i)
		}
	}
	// In the log of a drive, a speed beside a throughput is the vehicle's.
	if others := slices.DeleteFunc(slices.Clone(rates), func(i int) bool { return all[i].rateUnit == 0 && speedName.MatchString(all[i].text) }); len(others) > 0 {
		rates = others
	}
	if len(times) == 1 && len(rates) > 1 {
		return l, fmt.Errorf(`the header names %d columns of rates, among them %.40q and %.40q; keep one, with its unit, as in "rate_mbps"`, len(rates), all[rates[0]].text, all[rates[1]].text)
	}
	if len(times) != 1 || len(rates) != 1 {
		return l, fmt.Errorf(`the header names %d columns of times and %d of rates; keep one of each, named such as "time_s" and "rate_mbps"`, len(times), len(rates))
	}
	t, r := all[times[0]], all[rates[0]]
	if t.timeUnit == 0 && bracketed.MatchString(t.text) && !strings.Contains(t.text, ":") {
		return l, fmt.Errorf("%.40q has no unit of time that is known; write s, ms, us or min", t.text)
	}
	if r.rateUnit == 0 && (r.other || bracketed.MatchString(r.text)) {
		return l, fmt.Errorf("%.40q has no unit of rate that is known; write one such as Mbit/s, kbps or MB/s", r.text)
	}
	return layout{time: times[0], rate: rates[0], timeUnit: t.timeUnit, rateUnit: r.rateUnit, ends: endName.MatchString(t.text)}, nil
}
