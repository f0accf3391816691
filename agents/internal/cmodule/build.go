package cmodule

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"testbed/agents/internal/host"
	"testbed/internal/fault"
)

const (
	// linuxPrivateSize is the room that Linux 6.12 has for a module's struct. Modules
	// for patched kernels get privateSize.
	linuxPrivateSize, privateSize = 104, 512
	// shadowSize is where the module's data begins. Memory ends at eight times that.
	shadowSize = 8 << 20
	stackSize  = 256 << 10
	// ourFolder stands for the include folder in line markers and debugging information.
	ourFolder     = "/testbed-headers"
	buildPatience = 2 * time.Minute
)

var (
	// The dialect is the kernel's.
	commonFlags = []string{"--target=wasm32", "-std=gnu11", "-O2", "-ffreestanding", "-mbulk-memory", "-funsigned-char", "-fwrapv",
		"-fno-strict-aliasing", "-fno-delete-null-pointer-checks", "-fno-finite-loops", "-fno-color-diagnostics",
		"-fno-caret-diagnostics", "-fno-spell-checking", "-fdebug-compilation-dir=."}
	preprocessFlags = []string{"-E", "-x", "c", "-nostdinc", "-D__KERNEL__", "-DMODULE",
		fmt.Sprint("-D__TB_PRIVATE_SIZE=", privateSize), fmt.Sprint("-D__TB_SHADOW_SIZE=", shadowSize)}
	glueFlags   = []string{"-D__TB_GLUE", "-Wno-everything"}
	moduleFlags = []string{"-gdwarf-4", "-Wno-everything", "-Werror=implicit-function-declaration", "-Werror=implicit-int",
		"-Werror=incompatible-pointer-types", "-Wno-incompatible-pointer-types-discards-qualifiers",
		"-Werror=return-type", "-Wframe-larger-than=65536", "-Werror=frame-larger-than",
		// A recursion stays one, and each call spends fuel.
		"-fno-optimize-sibling-calls", "-finstrument-function-entry-bare",
		// memory.c has the other half of these. The driver does not know that the first works on this target.
		"-Xclang", "-fsanitize=kernel-address", "-Xclang", "-fsanitize-recover=kernel-address", "-mllvm", "-asan-mapping-offset=0",
		"-mllvm", "-asan-instrumentation-with-call-threshold=1000000", "-mllvm", "-asan-instrument-dynamic-allocas=0",
		"-fsanitize=array-bounds,integer-divide-by-zero", "-fno-sanitize-recover=array-bounds,integer-divide-by-zero"}
	linkFlags = []string{"--no-entry", "--fatal-warnings", "--threads=1", fmt.Sprint("--global-base=", shadowSize),
		fmt.Sprint("--max-memory=", 8*shadowSize), "-z", fmt.Sprint("stack-size=", stackSize)}
)

// Build implements host.Language.
func (Language) Build(f *host.File) error {
	b := build{file: f, name: filepath.Base(f.Path)}
	if err := b.findTools(); err != nil {
		return err
	}
	image, err := cached(b.key(b.name, f.Digest), b.run)
	if err != nil {
		return err
	}
	f.Image = image
	p, err := load(f)
	if err != nil {
		return err
	}
	return p.debug.checkPrivate(f)
}

// A build turns one file's sources into an image, in a temporary folder.
type build struct {
	file           *host.File
	name           string
	clang, linker  string
	versions       string
	root, dir, inc string // dir, under root, has the file
}

func (b *build) findTools() (err error) {
	for _, tool := range []struct {
		path       *string
		name, from string
	}{{&b.clang, "clang", "clang"}, {&b.linker, "wasm-ld", "lld"}} {
		if *tool.path, err = exec.LookPath(tool.name); err != nil {
			return fault.Unablef("%s: a Linux module is built with %s, which is not installed; install the package %s (on Debian: apt install clang lld)",
				b.file.Path, tool.name, tool.from)
		}
		info, err := os.Stat(*tool.path)
		if err != nil {
			return err
		}
		b.versions += fmt.Sprintln(*tool.path, info.Size(), info.ModTime().Unix())
	}
	return nil
}

// recipe is raised whenever this package's Go code changes what it builds.
const recipe = "2"

// key names all that decides a build.
func (b *build) key(own ...string) string {
	return fmt.Sprintf("%s %q %q %s", recipe, slices.Concat(own, commonFlags, preprocessFlags, glueFlags, moduleFlags, linkFlags), b.versions, standIns())
}

func (b *build) run() (image []byte, err error) {
	if b.root, err = os.MkdirTemp("", "testbed-module-"); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.root)) }()
	if err := b.unpack(); err != nil {
		return nil, err
	}
	var glue, module []byte
	var both errgroup.Group
	both.Go(func() (err error) {
		glue, err = cached(b.key("glue"), func() ([]byte, error) { return b.compile(filepath.Join(b.inc, "testbed", "glue.c"), glueFlags) })
		if err != nil {
			return fault.Unablef("%s cannot build for WebAssembly; install clang 14 or later from your system's packages or from LLVM: %s", b.clang, err.Error())
		}
		return nil
	})
	module, err = b.compile("./"+b.name, moduleFlags)
	if err := both.Wait(); err != nil {
		return nil, err
	}
	if err != nil {
		return nil, b.explain(err)
	}
	objects := [][]byte{glue, module}
	image, err = b.link(objects)
	// As modprobe would, take what is missing from the modules whose headers it includes.
	for _, name := range slices.Sorted(maps.Keys(b.file.Sources)) {
		if !b.mayDefine(name, err) {
			continue
		}
		library, failed := b.compile("./"+name, append([]string{"-D__TB_LIBRARY"}, moduleFlags...))
		if failed != nil {
			return nil, b.explain(failed)
		}
		objects = append(objects, library)
		image, err = b.link(objects)
	}
	if err != nil {
		return nil, b.explain(err)
	}
	return withPrivateNames(image, b.ownSources()), nil
}

// ownSources joins the file and what it includes, without the .c file beside a header.
func (b *build) ownSources() (text []byte) {
	for _, name := range slices.Sorted(maps.Keys(b.file.Sources)) {
		if stem, isC := strings.CutSuffix(name, ".c"); name == b.name || !isC || b.file.Sources[stem+".h"] == nil {
			text = append(text, b.file.Sources[name]...)
		}
	}
	return text
}

func (b *build) mayDefine(name string, linking error) bool {
	return name != b.name && path.Ext(name) == ".c" &&
		slices.ContainsFunc(undefined(linking), func(symbol string) bool { return bytes.Contains(b.file.Sources[name], []byte(symbol)) })
}

// unpack writes the sources, deep enough for those above the file's folder, and the stand-ins.
func (b *build) unpack() error {
	depth := 1
	for name := range b.file.Sources {
		depth = max(depth, 1+strings.Count(name, "../"))
	}
	b.dir, b.inc = filepath.Join(b.root, strings.Repeat("source/", depth)), filepath.Join(b.root, "include")
	headers := linuxHeaders(b.file.Sources)
	maps.Copy(headers, standIns())
	for dir, files := range map[string]map[string][]byte{b.dir: b.file.Sources, b.inc: headers} {
		for name, text := range files {
			file := filepath.Join(dir, name)
			if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o700), os.WriteFile(file, text, 0o600)); err != nil {
				return err
			}
		}
	}
	return nil
}

var (
	notInName = regexp.MustCompile(`\W`)
	// outsider matches the marker of a file that was included by its full path.
	outsider = regexp.MustCompile(`(?m)^# 1 "(/.*)" 1`)
)

func (b *build) compile(file string, flags []string) ([]byte, error) {
	name := notInName.ReplaceAllString(strings.TrimSuffix(b.name, path.Ext(b.name)), "_")
	// The include folder is named from the source's, so that no temporary path gets into the image.
	include, err := filepath.Rel(b.dir, b.inc)
	if err != nil {
		return nil, err
	}
	if filepath.IsAbs(file) {
		file, _ = filepath.Rel(b.dir, file)
	}
	text, err := b.tool(nil, b.clang, slices.Concat(commonFlags, flags, preprocessFlags,
		[]string{"-I", include, `-DKBUILD_MODNAME="` + name + `"`, file}))
	if err != nil {
		return nil, err
	}
	if match := outsider.FindSubmatch(text); match != nil {
		return nil, fault.Inputf("%s: it includes %s by its full path; use a path from the file's folder, so that a run can keep a copy", b.file.Path, match[1])
	}
	text = bytes.ReplaceAll(text, []byte(`"`+filepath.ToSlash(include)+"/"), []byte(`"`+ourFolder+"/"))
	return b.tool(rewrite(text), b.clang, slices.Concat(commonFlags, flags, []string{"-x", "cpp-output", "-c", "-o", "-", "-"}))
}

func (b *build) link(objects [][]byte) ([]byte, error) {
	image := filepath.Join(b.root, "module.wasm")
	args := append([]string{"-o", image}, linkFlags...)
	for i, object := range objects {
		args = append(args, filepath.Join(b.root, fmt.Sprint(i, ".o")))
		if err := os.WriteFile(args[len(args)-1], object, 0o600); err != nil {
			return nil, err
		}
	}
	if _, err := b.tool(nil, b.linker, args); err != nil {
		return nil, err
	}
	return os.ReadFile(image)
}

// diagnostics are what a tool that failed has printed.
type diagnostics string

func (d diagnostics) Error() string { return strings.TrimSpace(string(d)) }

func (b *build) tool(input []byte, name string, args []string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(context.Background(), buildPatience)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	var printed strings.Builder
	cmd.Dir, cmd.Stdin, cmd.Stderr, cmd.WaitDelay = b.dir, bytes.NewReader(input), &printed, time.Second
	output, err := cmd.Output()
	switch {
	case err == nil:
		return output, nil
	case ctx.Err() != nil:
		return nil, fault.Inputf("%s: %s did not finish in %v", b.file.Path, filepath.Base(name), buildPatience)
	case printed.Len() > 0:
		return nil, diagnostics(printed.String())
	}
	return nil, fmt.Errorf("running %s: %w", name, err)
}
