package tracefile

import (
	"cmp"
	"regexp"
	"strings"
)

// A heading is what the name of one column says. A unit is zero if it is not given.
type heading struct {
	text                  string
	time, rate, rtt, loss bool
	percent               bool
	other                 bool    // it is a quantity that is neither an instant nor a rate
	timeUnit, rateUnit    float64 // in seconds, and in bit/s
	reading, instead      string  // if the unit of rate could be another: what it was taken for, and that other
}

func (h *heading) known() bool { return h.time || h.rate || h.other || h.timeUnit > 0 }

const unitPrefix = `(kilo|mega|giga|[kmg]i?)`

var (
	letters     = regexp.MustCompile(`\pL+`)
	camel       = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	prefixApart = regexp.MustCompile(`(?i)(kilo|mega|giga|(?:^|[^\pL\d])[kmg])[ _-](bps|bit|byte)`)
	perSecond   = regexp.MustCompile(`(?i)(?:(b|bits?|bytes?)[ _-]*(?:/ *1?|per)|(bits?|bytes?|[kmg]i?b)[ _-])[ _-]*(?:sec(?:onds?)?|s(?:\^?-1)?)(\PL|$)`)
	perOther    = regexp.MustCompile(`(?i)(bit|byte|[kmg]b)s?[ _]*(/|per)`)
	rateUnit    = regexp.MustCompile(`(?i)` + unitPrefix + `?(bits?|bytes?|b)(ps)|` + unitPrefix + `(bit)s?(?:$|[^r])`)
	amountUnit  = regexp.MustCompile(`^(?i)` + unitPrefix + `?(bits?|bytes?|b)$`)
	// endsLikePrefix has the words whose last letter is no prefix, as in "uplinkbps".
	endsLikePrefix = regexp.MustCompile(`(?i)(link|peak|work|bulk|stream|[sm]um|avg|ing)$`)
	starlink       = regexp.MustCompile(`(?i)(down|up)link.?throughput.?bps`)
	gNetTrack      = regexp.MustCompile(`^[DU]L_bitrate$`)

	timeName = regexp.MustCompile(`(?i)^(t|ts|zeit|temps|tiempo|date|epoch|utc|elapsed.*|.*time.*)$`)
	rateName = regexp.MustCompile(`(?i)^(bw|tput|thr|.*(rate|bandwidth|throughput|goodput|capacity|speed).*)$`)
	rttName  = regexp.MustCompile(`(?i)^(.*(rtt|delay|latency).*|ping.*|owd|trip|response)$`)
	lossName = regexp.MustCompile(`(?i)^(.*(loss|lost|drop).*|plr)$`)
	// otherName is what else a column of numbers may be.
	otherName = regexp.MustCompile(`(?i)^(duration|jitter|size|errors?|packets?|pkts?|pps)$`)
	timeAfter = regexp.MustCompile(`(?i)(time|stamp|elapsed|epoch|rtt|ping|delay|latency)([mun]s|[mun]?secs?|(?:milli|micro|nano)\w*|seconds)$`)

	prefixes  = map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "kilo": 1e3, "mega": 1e6, "giga": 1e9, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30}
	timeUnits = map[string]float64{
		"ns": 1e-9, "nsec": 1e-9, "nano": 1e-9, "nanosecond": 1e-9,
		"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "micro": 1e-6, "microsecond": 1e-6,
		"ms": 1e-3, "msec": 1e-3, "milli": 1e-3, "millisec": 1e-3, "millisecond": 1e-3,
		"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600,
	}
)

func readHeading(text string) heading {
	h := heading{text: text, percent: percent.MatchString(text)}
	rest := h.takeRateUnit()
	// A word counts whole and in its parts: "mSec" is one unit, and "timeSec" has one.
	for _, word := range letters.FindAllString(rest+" "+camel.ReplaceAllString(rest, "$1 $2"), -1) {
		if joined := timeAfter.FindStringSubmatch(word); joined != nil {
			h.takeTimeUnit(joined[2])
		}
		h.takeTimeUnit(word)
		h.time, h.rate = h.time || timeName.MatchString(word), h.rate || rateName.MatchString(word)
		h.rtt, h.loss = h.rtt || rttName.MatchString(word), h.loss || lossName.MatchString(word)
		h.other = h.other || otherName.MatchString(word) || amountUnit.MatchString(word)
	}
	h.other = h.other || h.rtt || h.loss
	h.rate = h.rateUnit > 0 || h.rate && !h.loss
	h.rtt = h.rtt && !h.loss && !h.rate
	h.time = h.time && !h.rate && !h.other
	return h
}

// takeTimeUnit keeps the smallest unit, which suits "milli seconds" and "min_rtt_ms".
func (h *heading) takeTimeUnit(word string) {
	if unit := timeUnit(word); unit > 0 && (h.timeUnit == 0 || unit < h.timeUnit) {
		h.timeUnit = unit
	}
}

func timeUnit(word string) float64 {
	word = strings.ToLower(word)
	return cmp.Or(timeUnits[word], timeUnits[strings.TrimSuffix(word, "s")])
}

// takeRateUnit finds a unit of rate, whatever it is joined to, and returns the rest
// of the heading. "Mbit" alone is a rate to most who write it, but "MB" is an amount.
func (h *heading) takeRateUnit() (rest string) {
	text := perSecond.ReplaceAllString(prefixApart.ReplaceAllString(h.text, "$1$2"), "$1${2}ps$3")
	at := rateUnit.FindStringSubmatchIndex(text)
	switch {
	case gNetTrack.MatchString(text):
		h.rateUnit, h.reading, h.instead = 1e3, "kbit/s, as G-NetTrack writes it", "Mbit"
		return text
	case at == nil || perOther.MatchString(text):
		h.other = perOther.MatchString(text)
		return text
	}
	part := func(groups ...string) string {
		return string(rateUnit.ExpandString(nil, strings.Join(groups, ""), text, at))
	}
	before, prefix, base := text[:at[0]], part("$1", "$4"), part("$2", "$5")
	after := text[at[0]+len(prefix+base+part("$3")):]
	// A capital after a small letter begins a word, so only "linkbps" is in doubt, not "linKbps".
	if len(prefix) == 1 && endsLikePrefix.MatchString(before+prefix) && !camel.MatchString(before[len(before)-1:]+prefix) {
		before, prefix = before+prefix, ""
	}
	h.rateUnit = prefixes[strings.ToLower(prefix)]
	switch {
	case starlink.MatchString(text):
		h.reading, h.instead = "bit/s, as Starlink writes it", "B/s"
	case base == "B" && part("$3") != "PS", strings.HasPrefix(strings.ToLower(base), "byte"):
		if strings.Contains(h.text, "Bps") {
			h.reading, h.instead = "bytes a second, not bits", prefix+"bit"
		} else if len(prefix) == 1 {
			h.reading, h.instead = "bytes in powers of 1,000, not 1,024", strings.ToUpper(prefix)+"iB/s"
		}
		h.rateUnit *= 8
	case base == "B":
		h.reading, h.instead = "bits a second, not bytes", prefix+"B/s"
	}
	return before + " " + strings.TrimPrefix(after, "s")
}

var loneRateUnit = regexp.MustCompile(`^(?i)` + unitPrefix + `?(bits?|bytes?|b)(ps|/s|/sec)?$`)

// unitOfRate reads a text that is a unit and nothing else, or returns zero.
func unitOfRate(text string) float64 {
	if !loneRateUnit.MatchString(text) {
		return 0
	}
	return readHeading(text).rateUnit
}
