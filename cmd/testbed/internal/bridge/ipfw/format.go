package ipfw

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/measure"
)

// formatRule gives what follows a rule's number, as "add" would take it.
func formatRule(s *script.Session, r *rules.Rule) string {
	var b strings.Builder
	if r.Probability < 1 {
		fmt.Fprintf(&b, "prob %s ", script.Number(float64(r.Probability)))
	}
	b.WriteString(string(r.Action))
	if r.Target > 0 {
		fmt.Fprintf(&b, " %d", r.Target)
	}
	m := &r.Match
	protocol, option := "ip", ""
	switch {
	case m.Version != 0 && m.Protocol != 0:
		option = " proto " + script.ProtocolName(m.Protocol)
		fallthrough
	case m.Version != 0:
		protocol = fmt.Sprint("ip", m.Version)
	case m.Protocol != 0:
		protocol = script.ProtocolName(m.Protocol)
	}
	fmt.Fprintf(&b, " %s from %s to %s%s", protocol, formatEndpoint(&m.Src), formatEndpoint(&m.Dst), option)
	var flags []string
	for bit, name := range tcpFlags {
		if m.FlagsSet>>bit&1 != 0 {
			flags = append(flags, name)
		}
		if m.FlagsClear>>bit&1 != 0 {
			flags = append(flags, "!"+name)
		}
	}
	if len(flags) > 0 {
		b.WriteString(" tcpflags " + strings.Join(flags, ","))
	}
	if m.FlagsAny != 0 {
		b.WriteString(" established")
	}
	if len(m.Lengths) > 0 {
		b.WriteString(" iplen " + formatRanges(m.Lengths, "-"))
	}
	for side, excluded := range m.NotFrom {
		if excluded {
			b.WriteString(" recv " + s.Interfaces[rules.Side(side).Other()])
		}
	}
	return b.String()
}

func formatEndpoint(e *rules.Endpoint) string {
	not := map[bool]string{true: "not "}
	addresses := formatNetworks(e.Nets)
	if e.Table != "" {
		addresses = "table(" + e.Table + ")"
	}
	return strings.TrimSpace(not[e.NotNets] + addresses + " " + not[e.NotPorts] + formatRanges(e.Ports, "-"))
}

func formatNetworks(networks []netip.Prefix) string {
	var words []string
	for _, network := range networks {
		words = append(words, script.FormatNetwork(network))
	}
	return cmp.Or(strings.Join(words, ","), "any")
}

func formatRanges(ranges []rules.PortRange, to string) string {
	var words []string
	for _, r := range ranges {
		if r.Low == r.High {
			words = append(words, fmt.Sprint(r.Low))
		} else {
			words = append(words, fmt.Sprintf("%d%s%d", r.Low, to, r.High))
		}
	}
	return strings.Join(words, ",")
}

func formatPipe(p rules.Pipe) string {
	text := fmt.Sprintf("bw %s delay %sms", formatBandwidth(p.Link.Rate), script.Milliseconds(p.Link.Delay))
	if p.Link.Burst > 0 {
		text += " burst " + formatSize(p.Link.Burst)
	}
	if p.Profile != nil { // first, since it may hold a bandwidth
		text = "profile " + p.Profile.Name + " " + text
	}
	return text + formatWaiting(&p.Waiting)
}

func formatQueue(q rules.Queue) string {
	return fmt.Sprintf("pipe %d weight %d%s", q.Pipe, q.Weight, formatWaiting(&q.Waiting))
}

func formatBandwidth(rate measure.Rate) string {
	if rate == 0 {
		return "0"
	}
	return rate.String() + "/s"
}

func formatSize(size measure.Bytes) string {
	if size%1024 == 0 {
		return fmt.Sprintf("%dKbytes", int64(size/1024))
	}
	return fmt.Sprintf("%dbytes", int64(size))
}

func formatWaiting(w *rules.Waiting) string {
	text := fmt.Sprintf(" queue %d", w.Buffer.Packets)
	if w.Buffer.Bytes > 0 {
		text = " queue " + formatSize(w.Buffer.Bytes)
	}
	if w.Loss.Probability > 0 {
		text += " plr " + script.Number(float64(w.Loss.Probability))
	}
	if g := w.Bursts; g != nil {
		text += fmt.Sprintf(" plr %.12g,%.12g,%.12g,%.12g", float64(g.LossGood), float64(g.P), float64(g.LossBad), float64(g.R))
	}
	text += formatMask(w.Mask)
	switch w.Discipline.Type {
	case "":
		return text
	case "red":
		return text + " " + formatRED(w)
	}
	return text + " " + formatAQM(w.Discipline)
}

func formatMask(m rules.Mask) string {
	switch m {
	case rules.Mask{}:
		return ""
	case allBits:
		return " mask all"
	}
	text := " mask"
	for _, field := range []struct {
		format string
		value  uint32
	}{
		{" proto %#02x", uint32(m.Protocol)},
		{" src-ip %#08x", mask4(m.Src4)}, {" src-ip6 /%d", uint32(m.Src6)}, {" src-port %#04x", uint32(m.SrcPort)},
		{" dst-ip %#08x", mask4(m.Dst4)}, {" dst-ip6 /%d", uint32(m.Dst6)}, {" dst-port %#04x", uint32(m.DstPort)},
	} {
		if field.value != 0 {
			text += fmt.Sprintf(field.format, field.value)
		}
	}
	return text
}
