package vm

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"golang.org/x/sys/unix"

	"testbed/emulate/wire"
	"testbed/experiments/internal/live"
	"testbed/internal/child"
	"testbed/internal/fault"
	"testbed/measure"
)

// FindQEMU returns the emulator's path, or the package to install.
func FindQEMU() (string, error) {
	path, err := exec.LookPath("qemu-system-x86_64")
	if err != nil {
		err = fault.Unablef("--kernel needs qemu-system-x86_64, which is not on the PATH; install the package qemu-system-x86")
	}
	return path, cmp.Or(checkHost(), err)
}

// A snapshot is a guest that has booted. All its files are in memory and have no
// name, so nothing is left of them however this process ends.
type snapshot struct {
	kernel, initramfs, ram *os.File
	memory                 measure.Bytes
	state                  []byte // of the CPU and the devices; nil while it boots
	log                    []byte // of the boot
	// A steady tick is cheaper to emulate, but idle time is then only sampled, and a
	// periodic sender can fall into step with it. The netem shaper's check reads that time.
	steadyTick bool
}

func memoryFile(name string, size int64) (*os.File, error) {
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	file := os.NewFile(uintptr(fd), name)
	return file, file.Truncate(size)
}

func newSnapshot(kernel []byte, files map[string][]byte, memory measure.Bytes) (*snapshot, error) {
	f := &snapshot{memory: memory}
	var errs [3]error
	f.kernel, errs[0] = memoryFile("kernel", 0)
	f.initramfs, errs[1] = memoryFile("initramfs", 0)
	f.ram, errs[2] = memoryFile("ram", int64(memory))
	if err := cmp.Or(errs[:]...); err != nil {
		return f, err
	}
	_, err := f.kernel.Write(kernel)
	return f, cmp.Or(err, writeInitramfs(f.initramfs, files))
}

func (f *snapshot) close() {
	for _, file := range []*os.File{f.kernel, f.initramfs, f.ram} {
		_ = file.Close()
	}
}

// The descriptors that QEMU is started with.
const (
	kernelFd = 3 + iota
	initramfsFd
	ramFd
	mailboxFd
	consoleFd
	monitorFd
)

// mailboxAddress is where the guest finds the mailbox, above the most RAM that it can have.
const mailboxAddress = 32 << 30

func (f *snapshot) commandLine() string {
	role := child.Environ(guestRole) // the kernel gives init the settings that it does not know
	return strings.Join([]string{
		"console=ttyS0 loglevel=7 printk.time=1 nokaslr rdinit=" + initPath, role[len(role)-1], "LD_LIBRARY_PATH=" + libraryPath,
		// The first sign of trouble ends the machine, and so does the host's NMI, with a trace.
		"oops=panic panic_on_warn=1 unknown_nmi_panic panic=-1 reboot=t",
		// The time-stamp counter is the virtual clock.
		"tsc=reliable tsc_early_khz=1000000 no_timer_check", wire.VirtualClock + "=1",
		// The mailbox is not the kernel's to use.
		"acpi_no_memhotplug",
		// Calibrating the APIC's timer spins for half the boot; the HPET serves as well.
		"nolapic_timer",
		// These only cost time.
		"mitigations=off cryptomgr.notests init_on_alloc=0 audit=0 nowatchdog rodata=off swiotlb=noforce noreplace-smp",
		"nohz=" + map[bool]string{true: "off", false: "on"}[f.steadyTick], "cpuidle.off=1 psi=0 lsm=capability cgroup_disable=memory,cpu hardened_usercopy=off randomize_kstack_offset=off",
		"initcall_blacklist=ftrace_check_for_weak_functions,trace_eval_init,tracer_init_tracefs,init_blk_tracer,slab_sysfs_init,crypto_kdf108_init",
	}, " ")
}

// arguments describe a machine with one CPU, no disk and no network device.
func (f *snapshot) arguments() []string {
	fd := func(n int) string { return fmt.Sprint("/proc/self/fd/", n) }
	share := map[bool]string{true: "on", false: "off"}[f.state == nil] // a copy's writes are its own
	return append(strings.Fields(fmt.Sprint(
		" -nodefaults -no-user-config -display none -nic none -no-reboot -S -accel tcg",
		" -machine pc,memory-backend=ram,smm=off,vmport=off -cpu qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt",
		" -icount shift=0,sleep=off", // an instruction is a nanosecond, and idle time is skipped
		" -rtc base=2026-01-01,clock=vm -seed 1",
		" -m ", int64(f.memory>>20), "M,slots=1,maxmem=64G -object memory-backend-file,id=ram,size=", int64(f.memory), ",share=", share, ",mem-path=", fd(ramFd),
		" -object memory-backend-file,id=mailbox,share=on,size=", mailboxSize, ",mem-path=", fd(mailboxFd),
		" -device pc-dimm,memdev=mailbox,addr=", int64(mailboxAddress),
		" -device ib700 -watchdog-action pause",
		" -serial file:", fd(consoleFd),
		" -chardev socket,id=monitor,fd=", monitorFd, " -mon chardev=monitor,mode=control",
		" -kernel ", fd(kernelFd), " -initrd ", fd(initramfsFd),
	)), "-append", f.commandLine())
}

func (f *snapshot) boot(ctx context.Context, o request) (*machine, error) {
	f.steadyTick = o.Shaper == live.Builtin
	return f.start(ctx, o, nil, func(*machine) error { return nil })
}

// withoutMemory leaves the shared files out of a migration.
const withoutMemory = `{"capabilities": [{"capability": "x-ignore-shared", "state": true}]}`

// freeze keeps the state of the machine that booted, once it has stopped itself.
func (f *snapshot) freeze(ctx context.Context, m *machine) error {
	var state bytes.Buffer
	err := m.monitor.await("query-status", "watchdog")
	if err == nil {
		err = m.monitor.migrate("migrate", func(stream io.ReadWriter) error {
			_, err := state.ReadFrom(stream)
			return err
		})
	}
	if err != nil {
		return cmp.Or(ctx.Err(), m.failed(err))
	}
	f.state, f.log = state.Bytes(), m.log()
	return nil
}

// wake starts a copy of the snapshot.
func (f *snapshot) wake(ctx context.Context, o request) (*machine, error) {
	return f.start(ctx, o, []string{"-incoming", "defer"}, func(m *machine) error {
		return m.monitor.migrate("migrate-incoming", func(stream io.ReadWriter) error {
			_, err := stream.Write(f.state)
			return err
		})
	})
}
