package checksum

import (
	"math/rand/v2"
	"testing"

	"github.com/gopacket/gopacket"
)

func TestSum(t *testing.T) {
	if got := Sum([]byte{0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7}, 0); got != 0xddf2 {
		t.Errorf("the example of RFC 1071 gives %#x", got)
	}
	data := make([]byte, 200)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	for n := range data {
		if got, want := ^Sum(data[:n], 5), gopacket.FoldChecksum(gopacket.ComputeChecksum(data[:n], 5)); got != want {
			t.Errorf("%d bytes give %#x, and %#x by gopacket", n, got, want)
		}
	}
}
