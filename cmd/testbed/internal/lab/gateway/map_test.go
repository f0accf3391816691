package gateway

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
)

func TestOnlyOutsideOpensMoreThanLoopback(t *testing.T) {
	m := Map{Host: netip.MustParseAddr("198.18.0.1")}
	conf := m.Resolver("search example.test\r\nnameserver 127.0.0.53\nnameserver 2001:db8::1 # second\nnameserver junk")
	if want := "search example.test\nnameserver 198.18.53.1\nnameserver 198.18.53.2\n"; conf != want {
		t.Errorf("resolv.conf is %q, want %q", conf, want)
	}
	for to, want := range map[string][2]string{ // without and with Outside
		"198.18.0.1:80":  {"[127.0.0.1:80 [::1]:80]", "[127.0.0.1:80 [::1]:80]"},
		"192.0.2.7:80":   {"[]", "[192.0.2.7:80]"},
		"198.18.53.1:53": {"[]", "[127.0.0.53:53]"},
		"198.18.53.2:53": {"[]", "[[2001:db8::1]:53]"},
		"198.18.53.1:80": {"[]", "[]"},
		"198.19.0.9:80":  {"[]", "[]"},
		"127.0.0.1:80":   {"[]", "[]"},
		"224.0.0.1:80":   {"[]", "[]"},
	} {
		for i, outside := range []bool{false, true} {
			m.Outside = outside
			if got := fmt.Sprint(m.targets(netip.MustParseAddrPort(to))); got != want[i] {
				t.Errorf("with Outside %v, %s goes to %s, want %s", outside, to, got, want[i])
			}
		}
	}
}

func FuzzResolver(f *testing.F) {
	f.Add("")
	f.Add("options ndots:2\nnameserver 192.0.2.1\n nameserver\tfe80::1%eth0")
	f.Fuzz(func(t *testing.T, conf string) {
		var m Map
		out := m.Resolver(conf)
		for standIn := range m.nameServers {
			if !strings.Contains(out, fmt.Sprintln("nameserver", standIn)) {
				t.Errorf("%v is not in %q", standIn, out)
			}
		}
		if len(m.nameServers) == 0 {
			t.Error("no name server")
		}
	})
}
