package doctor

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/btf"
	"github.com/cilium/ebpf/features"

	"testbed/agents/kernel"
	"testbed/topology/netns"
)

func standing() string {
	if netns.Privileged() {
		return "as root"
	}
	return "in a user namespace; root is not needed, but gives more accurate timing on a busy machine"
}

func kernelAlgorithms() []string { return kernel.Algorithms() }

// appArmorProfile lets this one program use user namespaces, and confines it no further.
func appArmorProfile() string {
	path, err := os.Executable()
	if err != nil {
		path = "/usr/bin/testbed"
	}
	return `# Save as /etc/apparmor.d/testbed, then: sudo apparmor_parser -r /etc/apparmor.d/testbed
abi <abi/4.0>,
profile testbed ` + strconv.Quote(path) + ` flags=(unconfined) {
  userns,
}`
}

func probeBPF() error {
	if !netns.Privileged() {
		return errors.New("only root can load one; run testbed with sudo")
	}
	types, err := btf.LoadKernelSpec()
	if err == nil {
		_, err = types.AnyTypeByName("bpf_struct_ops_tcp_congestion_ops")
	}
	if err == nil {
		err = features.HaveMapType(ebpf.StructOpsMap)
	}
	if err == nil {
		_, err = types.AnyTypeByName("bpf_struct_ops_link")
	}
	if err != nil {
		return fmt.Errorf("this kernel cannot load one (%w); it takes Linux 6.4 or later, with BTF and the BPF JIT", err)
	}
	return nil
}
