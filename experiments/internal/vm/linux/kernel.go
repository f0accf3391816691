// Package linux finds a kernel's image, configuration and modules, wherever a
// package, a build or an installation has put them.
package linux

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testbed/internal/fault"
)

const kinds = "give a linux-image .deb, a built kernel tree, or a vmlinuz"

// A Kernel is an x86-64 Linux that is ready to boot.
type Kernel struct {
	Release string
	// Hash is a SHA-256 of the image and of the modules that a run may use, so it
	// changes with a build of either.
	Hash string

	image   []byte
	config  config            // nil if there is none to be found
	modules map[string]string // their files, by name
}

// Open reads a package, a built tree or an image. It tells note of slow work.
func Open(ctx context.Context, path string, note func(string)) (*Kernel, error) {
	k, err := open(ctx, path, note)
	if err == nil {
		err = k.config.check()
	}
	if err == nil {
		err = k.hash()
	}
	if err != nil {
		return nil, fmt.Errorf("--kernel %s: %w", path, err)
	}
	return k, nil
}

func open(ctx context.Context, path string, note func(string)) (*Kernel, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, fault.Inputf("%w; %s", errors.Unwrap(err), kinds)
	case info.IsDir():
		return openTree(path)
	case !info.Mode().IsRegular():
		return nil, fault.Inputf("not a file; %s", kinds)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.Inputf("%w; give a copy that you can read, or the kernel's .deb", errors.Unwrap(err))
	}
	defer file.Close()
	start := make([]byte, len(debMagic))
	if _, _ = io.ReadFull(file, start); string(start) == debMagic {
		folder, err := unpack(ctx, path, note)
		if err != nil {
			return nil, err
		}
		return openImage(filepath.Join(folder, imageFile), filepath.Join(folder, configFile), folder)
	}
	if tree, ok := strings.CutSuffix(absolute(path), treeImage); ok {
		return openTree(tree)
	}
	return openInstalled(absolute(path))
}

// absolute also follows links, such as /vmlinuz.
func absolute(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	path, _ = filepath.Abs(path)
	return path
}

const treeImage = "/arch/x86/boot/bzImage"

func openTree(tree string) (*Kernel, error) {
	if !exists(tree + treeImage) {
		if c := readConfig(filepath.Join(tree, ".config")); c != nil && c["X86_64"] == "" {
			return nil, fault.Inputf("the tree is not configured for x86-64, and only that can be booted")
		}
		return nil, fault.Inputf("it has no %s; build the kernel with make, and give the folder that holds .config", treeImage[1:])
	}
	k, err := openImage(tree+treeImage, filepath.Join(tree, ".config"), "")
	if err != nil {
		return nil, err
	}
	// A walk would also find what earlier configurations have left behind.
	order, _ := os.ReadFile(filepath.Join(tree, "modules.order"))
	for line := range strings.FieldsSeq(string(order)) {
		k.add(filepath.Join(tree, strings.TrimSuffix(line, filepath.Ext(line))+".ko"))
	}
	return k, nil
}

// openInstalled looks in the root that holds the image's /boot, and then in this machine's.
func openInstalled(image string) (*Kernel, error) {
	k, err := openImage(image, "", "")
	if err != nil {
		return nil, err
	}
	beside := filepath.Dir(image)
	k.config = readConfig(filepath.Join(beside, "config-"+k.Release))
	for _, root := range []string{filepath.Dir(beside), filepath.Join(beside, "../usr"), filepath.Join(beside, "../../.."), "/"} {
		if folder := filepath.Join(root, "lib/modules", k.Release); exists(folder) {
			if k.addAll(folder); k.config == nil {
				k.config = readConfig(filepath.Join(folder, "config"))
			}
			break
		}
	}
	return k, nil
}

func openImage(image, configPath, modules string) (*Kernel, error) {
	data, err := readAtMost(image, mostImage)
	if err != nil {
		return nil, err
	}
	k := &Kernel{image: data, config: readConfig(configPath), modules: map[string]string{}}
	if modules != "" {
		k.addAll(modules)
	}
	k.Release, err = release(data)
	return k, err
}

func (k *Kernel) addAll(folder string) {
	_ = filepath.WalkDir(absolute(folder), func(path string, _ fs.DirEntry, _ error) error {
		k.add(path)
		return nil // what cannot be read is reported if a run needs it
	})
}

func (k *Kernel) add(path string) {
	if name, ok := moduleName(path); ok && exists(path) {
		k.modules[name] = path
	}
}

func (k *Kernel) hash() error {
	sum := sha256.New()
	sum.Write(k.image)
	for _, name := range slices.Sorted(maps.Keys(k.modules)) {
		if strings.HasPrefix(name, "tcp_") || strings.HasPrefix(name, "sch_") || name == "veth" || name == "af_packet" {
			data, err := os.ReadFile(k.modules[name])
			if err != nil {
				return err
			}
			sum.Write(data)
		}
	}
	k.Hash = fmt.Sprintf("%x", sum.Sum(nil))
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func readAtMost(path string, most int64) ([]byte, error) {
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, fault.Inputf("%w", errors.Unwrap(err))
	case !info.Mode().IsRegular():
		return nil, fault.Inputf("not a file")
	case info.Size() > most:
		return nil, fault.Inputf("the file is over %d MB, and so not what was asked for", most>>20)
	}
	data, err := os.ReadFile(path)
	return data, fault.Mark(fault.BadInput, err)
}

func startsWith(data []byte, at int, magic string) bool {
	return at >= 0 && at <= len(data) && bytes.HasPrefix(data[at:], []byte(magic))
}
