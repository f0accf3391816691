package cmodule

import (
	"context"
	"crypto/sha256"
	"fmt"
	"sync"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"testbed/agents/internal/host"
)

// A program is an image as machine code. It lasts as long as the process.
type program struct {
	runtime wazero.Runtime
	code    wazero.CompiledModule
	debug   *debug
}

var programs = struct {
	sync.Mutex
	byImage map[[sha256.Size]byte]*program
}{byImage: map[[sha256.Size]byte]*program{}}

func load(f *host.File) (*program, error) {
	key := sha256.Sum256(f.Image)
	programs.Lock()
	defer programs.Unlock()
	if p := programs.byImage[key]; p != nil {
		return p, nil
	}
	p, err := translate(f.Image, cacheDir())
	if err != nil { // the cache may be damaged, or full
		p, err = translate(f.Image, "")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: loading its WebAssembly: %w", f.Path, err)
	}
	programs.byImage[key] = p
	return p, nil
}

func translate(image []byte, cacheDir string) (p *program, err error) {
	ctx, config := context.Background(), wazero.NewRuntimeConfig().WithCustomSections(true)
	if cacheDir != "" {
		cache, err := wazero.NewCompilationCacheWithDir(cacheDir)
		if err != nil {
			return nil, err
		}
		config = config.WithCompilationCache(cache)
	}
	p = &program{runtime: wazero.NewRuntimeWithConfig(ctx, config)}
	if err := offerImports(ctx, p.runtime); err != nil {
		return nil, err
	}
	if p.code, err = p.runtime.CompileModule(ctx, image); err != nil {
		return nil, err
	}
	p.debug, err = readDebug(p.code.CustomSections())
	return p, err
}

// callerKey finds the instance in the context of a call.
type callerKey struct{}

// offerImports provides all that a module can reach outside its memory. Each
// function's last three arguments are a format, and the address and count of its values.
func offerImports(ctx context.Context, runtime wazero.Runtime) error {
	const i32 = api.ValueTypeI32
	builder := runtime.NewHostModuleBuilder("testbed")
	offer := func(name string, leading int, results []api.ValueType, f func(in *instance, args []uint64, message string)) {
		builder.NewFunctionBuilder().WithGoFunction(api.GoFunc(func(ctx context.Context, args []uint64) {
			in := ctx.Value(callerKey{}).(*instance)
			in.look() // it may have grown
			values, _ := in.module.Memory().Read(uint32(args[leading+1]), 8*uint32(args[leading+2]))
			message := sprintf(in.memory, text(in.memory, uint32(args[leading])), values)
			f(in, args, message)
			args[0] = uint64(len(message))
		}), []api.ValueType{i32, i32, i32, i32, i32}[:leading+3], results).Export(name)
	}
	offer("fail", 2, nil, func(in *instance, args []uint64, message string) {
		panic(&failure{place{text(in.memory, uint32(args[0])), int(int32(args[1]))}, message})
	})
	offer("print", 0, []api.ValueType{i32}, func(in *instance, _ []uint64, message string) { in.print(in.Report().Now, message) })
	offer("format", 2, []api.ValueType{i32}, func(in *instance, args []uint64, message string) {
		if size := uint32(args[1]); size > 0 {
			in.module.Memory().WriteString(uint32(args[0]), message[:min(uint32(len(message)), size-1)]+"\x00")
		}
	})
	_, err := builder.Instantiate(ctx)
	return err
}
