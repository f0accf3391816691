package linux

import (
	"archive/tar"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"testbed/internal/fault"
)

const debMagic = "!<arch>\n"

// An unpacked package is one flat folder of these and of modules.
const (
	imageFile  = "vmlinuz"
	configFile = "config"
)

var (
	imagePath  = regexp.MustCompile(`(^|/)(boot/vmlinu[xz]-[^/]+|lib/modules/[^/]+/vmlinuz[^/]*)$`)
	configPath = regexp.MustCompile(`(^|/)(boot/config-[^/]+|lib/modules/[^/]+/config)$`)
	// Drivers and file systems are most of a package, and of no use to a guest.
	modulePath = regexp.MustCompile(`/kernel/((net|lib|crypto|arch)/.*|drivers/net/veth)\.ko(\.\w+)?$`)
)

// partName matches a package of one kernel release, and gives that and the version.
var partName = regexp.MustCompile(`^linux-(?:image|binary|base|modules)(?:-unsigned)?-(\d+\.\d+\.[^_]*?)(?:-unsigned)?(_.*)?\.deb$`)

// parts lists a package, after those beside it that hold the rest of its kernel: newer
// Debian and Ubuntu have the image, the modules and the config in several.
func parts(deb string) (files []string, release string) {
	if name := partName.FindStringSubmatch(filepath.Base(deb)); name != nil {
		release = name[1]
		for _, kind := range []string{"base", "modules", "modules-extra", "binary-unsigned", "binary"} {
			file := filepath.Join(filepath.Dir(deb), "linux-"+kind+"-"+release+name[2]+".deb")
			if file != filepath.Clean(deb) && exists(file) {
				files = append(files, file)
			}
		}
	}
	return append(files, deb), release
}

// unpack returns the folder in the cache that holds what is needed of a package and its other parts.
func unpack(ctx context.Context, deb string, note func(string)) (string, error) {
	files, release := parts(deb)
	sum := sha256.New()
	var packages []*io.SectionReader
	for _, name := range files {
		file, err := os.Open(name)
		if err != nil {
			return "", fault.Mark(fault.BadInput, err)
		}
		defer file.Close()
		size, err := io.Copy(sum, file)
		if err != nil {
			return "", err
		}
		packages = append(packages, io.NewSectionReader(file, 0, size))
	}
	return cached(fmt.Sprintf("%x", sum.Sum(nil)), func(folder string) error {
		for i, name := range files {
			note(fmt.Sprintf("Unpacking %s into the cache.", filepath.Base(name)))
			err := extract(ctx, packages[i], folder)
			if _, ours := errors.AsType[*os.PathError](err); ours || ctx.Err() != nil {
				return cmp.Or(ctx.Err(), err)
			} else if err != nil {
				return fault.Inputf("%s: the package is damaged (%w); download it again", filepath.Base(name), err)
			}
		}
		return checkWhole(folder, release)
	})
}

// checkWhole names the packages that a kernel still needs. The release is empty if the file's name has none.
func checkWhole(folder, release string) error {
	var missing []string
	hasImage, config := exists(filepath.Join(folder, imageFile)), readConfig(filepath.Join(folder, configFile))
	modules, _ := fs.Glob(os.DirFS(folder), "*.ko*")
	if !hasImage {
		missing = append(missing, "linux-binary-"+release)
	}
	if len(modules) == 0 && (config == nil || config["VETH"] == "m") {
		missing = append(missing, "linux-modules-"+release)
	}
	if config == nil && len(missing) > 0 {
		missing = append(missing, "linux-base-"+release)
	}
	switch {
	case release != "" && len(missing) > 0 && !strings.HasSuffix(release, "-dbg"):
		return fault.Inputf("the package holds only part of a kernel; put the rest in the same folder: apt download %s", strings.Join(missing, " "))
	case !hasImage:
		return fault.Inputf("the package holds no kernel; give one with the release in its name, as in linux-image-6.1.0-40-amd64, and not a meta, -dbg or headers package")
	}
	return nil
}

func extract(ctx context.Context, deb *io.SectionReader, folder string) error {
	data, err := member(deb, "data.tar")
	if err == nil {
		data, err = decompress(data)
	}
	if err != nil {
		return err
	}
	for archive := tar.NewReader(data); ctx.Err() == nil; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		name := path.Base(header.Name)
		switch {
		case header.Typeflag != tar.TypeReg || header.Size > mostImage:
			continue
		case imagePath.MatchString(header.Name):
			name = imageFile
		case configPath.MatchString(header.Name):
			name = configFile
		case !modulePath.MatchString(header.Name):
			continue
		}
		content, err := io.ReadAll(archive)
		if err = cmp.Or(err, os.WriteFile(filepath.Join(folder, name), content, 0o644)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// member finds the file of an ar archive whose name begins so (deb(5)).
func member(archive *io.SectionReader, prefix string) (io.Reader, error) {
	var header [60]byte
	for at := int64(len(debMagic)); ; {
		if _, err := archive.ReadAt(header[:], at); err != nil {
			return nil, fmt.Errorf("it has no %s", prefix)
		}
		size, err := strconv.ParseInt(strings.TrimSpace(string(header[48:58])), 10, 64)
		if at += int64(len(header)); err != nil || size < 0 || at+size > archive.Size() {
			return nil, errors.New("it is cut short")
		}
		if startsWith(header[:], 0, prefix) {
			return io.NewSectionReader(archive, at, size), nil
		}
		at += size + size%2
	}
}
