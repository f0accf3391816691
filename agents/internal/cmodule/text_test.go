package cmodule

import (
	"bytes"
	"encoding/binary"
	"testing"
)

func TestRewriteGivesLongItsWidthAndTouchesNothingElse(t *testing.T) {
	for source, want := range map[string]string{
		"unsigned long a; long unsigned long b; long double c;": "unsigned long long a; long unsigned long b; long double c;",
		"x = 1UL << 0x2l | 3ull | 4LU | 1.5L | belong;":         "x = 1ULL << 0x2ll | 3ull | 4LLU | 1.5L | belong;",
		"# 1 \"long.c\"\nf(\"a \\\" long 1L\", 'l');":           "# 1 \"long.c\"\nf(\"a \\\" long 1L\", 'l');",
		"{ case a ? 1 : 2: int b; default: }":                   "{ case a ? 1 : 2:; int b; default:; }",
		"_Generic(x, int: 1, default: 2);":                      "_Generic(x, int: 1, default: 2);",
		"extern u32 tcp_time_stamp;":                            "extern u32 tcp_time_stamp;",
		"extern u32 tcp_time_stamp; now = tcp_time_stamp;":      "extern u32 tcp_time_stamp; now = tcp_time_stamp;\n_Bool __tb_old_stamps = 1;\n",
	} {
		if got := string(rewrite([]byte(source))); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzRewriteMovesNoLine(f *testing.F) {
	f.Add([]byte("long a = 1UL;\nswitch (a) { case 1: \"x\" }\n"))
	f.Fuzz(func(t *testing.T, source []byte) {
		got, _, _ := bytes.Cut(rewrite(source), []byte("\n_Bool __tb_old_stamps"))
		if bytes.Count(got, []byte("\n")) != bytes.Count(source, []byte("\n")) && !bytes.Contains(source, []byte("__tb_")) {
			t.Errorf("%q became %q", source, got)
		}
	})
}

var testMemory = append(make([]byte, shadowSize), "abc\x00\x0a\x00\x00\x01"...)

// The expected texts are those of C's printf, but for Linux's %pI4.
func TestPrintkFormats(t *testing.T) {
	for _, c := range []struct {
		format string
		args   []int64
		want   string
	}{
		{"%d %u %hhu %lld %llx", []int64{-1, -1, 257, -1 << 40, 1 << 40}, "-1 4294967295 1 -1099511627776 10000000000"},
		{"[%5d|%-5d|%05d|%+d|%*d|%#x] 100%%", []int64{1, 2, -3, 4, 3, 5, 255}, "[    1|2    |-0003|+4|  5|0xff] 100%"},
		{"%s %.2s %c %s %pI4", []int64{shadowSize, shadowSize, 'z', 0, shadowSize + 4}, "abc ab z (null) 10.0.0.1"},
	} {
		args, _ := binary.Append(nil, binary.LittleEndian, c.args)
		if got := sprintf(testMemory, c.format, args); got != c.want {
			t.Errorf("%s gave %q, want %q", c.format, got, c.want)
		}
	}
}

func FuzzPrintkIsBounded(f *testing.F) {
	f.Add("%*.*s %pI4 %99999d", []byte("\xff\xff\xff\x7f\x00\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, format string, args []byte) {
		if got := sprintf(testMemory, format, args); len(got) > longestText*len(format) {
			t.Errorf("%q gave %d bytes", format, len(got))
		}
	})
}
