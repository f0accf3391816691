package linux

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// bzImage is a header as boot.rst lays it out.
func bzImage(release string) string {
	image := make([]byte, 4096)
	image[0x1f1], image[0x1f4], image[0x236] = 3, 2, 1
	copy(image[0x202:], "HdrS")
	binary.LittleEndian.PutUint16(image[0x20e:], 0x100)
	copy(image[0x300:], release+" (who@where) #1")
	return string(image)
}

func deb(files map[string]string) string {
	var data bytes.Buffer
	archive := tar.NewWriter(&data)
	for name, text := range files {
		_ = archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(text))})
		_, _ = io.WriteString(archive, text)
	}
	_ = archive.Close()
	return fmt.Sprintf("!<arch>\n%-48s%-10d`\n2.0\n%-48s%-10d`\n%s", "debian-binary", 3, "data.tar", data.Len(), &data)
}

var enough = "CONFIG_" + strings.Join(required, "=y\nCONFIG_") + "=y\n"

func openFiles(t *testing.T, path string, files map[string]string) (*Kernel, error) {
	dir := t.TempDir()
	for _, home := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(home, dir)
	}
	for name, text := range files {
		_ = os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755)
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return Open(t.Context(), filepath.Join(dir, path), func(string) {})
}

func TestHashGoesByContent(t *testing.T) {
	installed := map[string]string{"boot/vmlinuz-6.9": bzImage("6.9"), "boot/config-6.9": enough, "lib/modules/6.9/kernel/net/ipv4/tcp_bic.ko": "one"}
	tree := func(module string) map[string]string {
		return map[string]string{"arch/x86/boot/bzImage": bzImage("6.9"), ".config": enough, "modules.order": "net/ipv4/tcp_bic.o\n",
			"net/ipv4/tcp_bic.ko": module, "net/ipv4/tcp_stale.ko": "left by another configuration"}
	}
	hash := func(path string, files map[string]string) string {
		k, err := openFiles(t, path, files)
		if err != nil || k.Release != "6.9" || !k.Has("tcp_bic") || k.Has("tcp_vegas") {
			t.Fatalf("%s: %v", path, err)
		}
		return k.Hash
	}
	want := hash(".", tree("one"))
	if hash("boot/vmlinuz-6.9", installed) != want || hash("k.deb", map[string]string{"k.deb": deb(installed)}) != want {
		t.Error("one kernel has several hashes")
	}
	if hash(".", tree("two")) == want {
		t.Error("a rebuilt module left the hash as it was")
	}
}

// The names and paths are those of Debian's 7.2.13.
func TestASplitKernelIsPutTogetherOrItsMissingPartsAreNamed(t *testing.T) {
	const release = "7.2.13+deb14-amd64"
	const folder, ending = "./usr/lib/modules/" + release, "-" + release + "_7.2.13-1_amd64.deb"
	files := map[string]string{"linux-image" + ending: deb(map[string]string{"usr/share/doc/copyright": ""})}
	for _, part := range []struct{ kind, file, content string }{
		{"base", "/config", strings.Replace(enough, "VETH=y", "VETH=m", 1)},
		{"binary", "/vmlinuz", bzImage(release)},
		{"modules", "/kernel/net/ipv4/tcp_bic.ko.xz", "one"},
	} {
		if _, err := openFiles(t, "linux-image"+ending, files); err == nil || !strings.Contains(err.Error(), " linux-"+part.kind+"-"+release) {
			t.Errorf("without its %s: %v", part.kind, err)
		}
		files["linux-"+part.kind+ending] = deb(map[string]string{folder + part.file: part.content})
	}
	for name := range files {
		if k, err := openFiles(t, name, files); err != nil || k.Release != release || !k.Has("tcp_bic") || k.config == nil {
			t.Errorf("from %s: %v", name, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	whole := deb(map[string]string{"boot/vmlinuz-6.9": bzImage("6.9"), "boot/config-6.9": strings.Replace(enough, "CONFIG_VETH=y", "# CONFIG_VETH is not set", 1)})
	for want, file := range map[string]string{
		"not a kernel":       "",
		"an arm64 kernel":    strings.Repeat("\x00", 0x38) + "ARMd",
		"32-bit x86":         bzImage("6.9")[:0x236] + "\x00" + bzImage("6.9")[0x237:],
		"image is cut short": bzImage("6.9")[:2000],
		"holds no kernel":    deb(map[string]string{"usr/share/doc/copyright": "a meta package"}),
		"package is damaged": whole[:len(whole)/2],
		"set CONFIG_VETH=y,": whole,
	} {
		if _, err := openFiles(t, "k", map[string]string{"k": file}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestManualListsWhatIsRequired(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/guides/your-own-kernel.md")
	for _, name := range required {
		if !bytes.Contains(page, []byte("-e "+name+" ")) {
			t.Errorf("the manual's config lacks %s (%v)", name, err)
		}
	}
}

func FuzzFiles(f *testing.F) {
	f.Add([]byte(bzImage("6.9")))
	f.Add([]byte(deb(map[string]string{"boot/vmlinuz-6.9": "x"})))
	f.Fuzz(func(t *testing.T, data []byte) {
		if name, err := release(data); err == nil && !bytes.Contains(data, []byte(name)) {
			t.Errorf("the release %q is not in the image", name)
		}
		_, _ = member(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), "data.tar")
		_, _ = parseModule(data)
	})
}
