#!/usr/bin/env bash
# Measures the live engine's builtin shaper, beside vde's wirefilter and a bare
# veth pair. Each figure is the median of RUNS runs; five take about ten minutes.
#
#   scripts/bench/live.sh [RUNS] [FIGURE]...
#
# The figures are ping, gigabit, bridge, user, many, ceiling, valid,
# idle, cpu and setup. Run it as root, on a machine with nothing else to do. It needs Debian's
# jq, iproute2, iputils-ping, iperf3, ethtool, vde-switch and
# vde-wirefilter. TESTBED names a binary to use.
set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C PATH=$PATH:/usr/sbin:/sbin
self=$(realpath "$0")

# The peers run in namespaces of their own, which end with this script.

wirefilter_hosts() {
	ip tuntap add dev a mode tap
	ip tuntap add dev b mode tap
	vde_switch --daemon --hub --tap a --sock /run/hub </dev/null >/dev/null
	sleep infinity | wirefilter -v /run/hub:tap://b -d 25 >/dev/null 2>&1 &
	sleep 0.5 # for it to open its tap
}

veth_hosts() { ip link add name a type veth peer name b; }

peer() { # wirefilter|veth, then "ping" or options for iperf3
	mount -t tmpfs none /run
	"$1_hosts"
	local n=0 host
	for host in a b; do
		ip netns add $host
		ip link set dev $host netns $host
		ip -n $host address add 198.18.0.$((++n))/24 dev $host
		ip -n $host link set dev $host txqueuelen 10000 up
		ip netns exec $host ethtool -K $host tso off gso off gro off tx off rx off >/dev/null 2>&1 || [ "$1" = wirefilter ]
		ip netns exec $host sysctl -qw net.ipv4.tcp_rmem="4096 131072 268435456" net.ipv4.tcp_wmem="4096 16384 268435456"
	done
	ip netns exec a ping -c 1 -w 5 198.18.0.2 >/dev/null
	if [ "$2" = ping ]; then
		ip netns exec a ping -c 40 -i 0.07 198.18.0.2
	else
		ip netns exec b iperf3 -s -1 >/dev/null &
		sleep 0.3
		ip netns exec a iperf3 -c 198.18.0.2 "${@:2}" -O 2 -t 3 -J | jq '.end.sum_received.bits_per_second / 1e6'
	fi
}

# bridged TESTBED FLAG... prints iperf3's goodput through a bridge, and the bridge's
# health, as a point. The hosts keep their offloads, as a user's would.
bridged() {
	mount -t tmpfs none /run
	local n=0 host
	for host in a b; do
		ip netns add $host
		ip link add name to-$host type veth peer name eth0 netns $host
		ip link set dev to-$host up
		ip -n $host address add 198.18.0.$((++n))/24 dev eth0
		ip -n $host link set dev eth0 up
		ip netns exec $host sysctl -qw net.ipv4.tcp_rmem="4096 131072 268435456" net.ipv4.tcp_wmem="4096 16384 268435456"
	done
	export TESTBED_CONTROL=/run/bridge.sock
	"$1" bridge to-a to-b "${@:2}" 2>/dev/null &
	ip netns exec b iperf3 -s -1 >/dev/null &
	ip netns exec a ping -c 3 -i 0.2 -w 5 198.18.0.2 >/dev/null
	ip netns exec a iperf3 -c 198.18.0.2 -C cubic -O 3 -t 12 -J >/run/iperf.json
	"$1" lab status --json 2>/dev/null | jq -c --slurpfile iperf /run/iperf.json '{health, valid: (.health.invalid | not), metrics: {
		goodput_mbps: {mean: ($iperf[0].end.sum_received.bits_per_second / 1e6)}, lateness_p99_ms: {mean: (.health.lateness.p99_ns / 1e6)}}}'
}

if [ "${1:-}" = --inside ]; then
	"${@:2}"
	exit
fi

inside() {
	local user=()
	[ "$(id -u)" = 0 ] || user=(--map-root-user)
	unshare "${user[@]}" --net --mount-proc --pid --kill-child "$self" --inside "$@"
}

beside() { inside peer "$@"; }

runs=5
if [[ ${1:-} =~ ^[1-9][0-9]*$ ]]; then runs=$1 && shift; fi
all="ping gigabit bridge user many ceiling valid idle cpu setup"
for figure; do
	[[ " $all " == *" $figure "* ]] || { echo "no figure \"$figure\"; choose from $all" >&2 && exit 2; }
done
for tool in jq ip ping iperf3 ethtool vde_switch wirefilter; do
	command -v $tool >/dev/null || { echo "$0 needs $tool" >&2 && exit 3; }
done
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$(dirname "$self")/../..
testbed=$(realpath "${TESTBED:-$work/testbed}")
[ -n "${TESTBED:-}" ] || go -C "$root" build -o "$testbed" ./cmd/testbed
cd "$work"

median() { jq -s 'sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2'; }
each_run() { for _ in $(seq "$runs"); do "$@"; done; }
calc() { jq -n "$1"; }

# run RATE RTT SECONDS WARMUP FLOW prints the one point of a run.
run() {
	rm -rf out
	echo "{duration: $3s, warmup: $4s, seed: $RANDOM, bottleneck: {rate: $1, rtt: $2}, flows: [$5]}" >bench.yaml
	"$testbed" run bench.yaml --engine live --retries 0 --no-long-run --json --quiet --out out 2>stderr | jq -c '.points[0]' || { cat stderr >&2 && exit 1; }
}

metric() { jq ".metrics[\"$1\"].mean" points | median; }
valid_runs() { jq -s 'map(select(.valid)) | length' points; }

# report LABEL MBITS describes the runs in the file "points".
report() {
	local goodput
	goodput=$(metric goodput_mbps)
	printf '%s: %.1f Mbit/s, %.2f%% of the ideal; p99 lateness %.3f ms; %d of %d valid\n' "$1" "$goodput" \
		"$(calc "100 * $goodput / ($2 * 1448 / 1500)")" "$(metric lateness_p99_ms)" "$(valid_runs)" "$runs"
}

# Ping prints three digits of each time, but its summary has microseconds.
added_to_ping() { awk -F/ '/^rtt/ { print $5 - 50 }'; }

our_ping() {
	run 100Mbit 50ms 3 0 '{exec: {sender: "ping -c 40 -i 0.07 {sink} >ping.txt", sink: "true"}}' >/dev/null
	added_to_ping <ping.txt
}

their_ping() { beside wirefilter ping | added_to_ping; }
bare_ping() { beside veth ping | awk -F/ '/^rtt/ { print $5 }'; }

figure_ping() {
	local ours wirefilter veth
	ours=$(each_run our_ping | median)
	wirefilter=$(each_run their_ping | median)
	veth=$(each_run bare_ping | median)
	printf 'added to a 50 ms ping, on average: %.3f ms; wirefilter %.3f ms; a bare veth pair %.3f ms\n' "$ours" "$wirefilter" "$veth"
}

cubic='{cc: cubic, stack: kernel}'

figure_gigabit() {
	each_run run 1Gbit 50ms 15 3 "$cubic" >points
	report "1 Gbit/s, 50 ms, CUBIC" 1000
}

figure_bridge() {
	each_run inside bridged "$testbed" --rate 1Gbit --rtt 50ms >points
	report "a bridge at 1 Gbit/s, 50 ms, iperf3 with CUBIC" 1000
}

figure_user() {
	each_run run 700Mbit 100ms 16 6 '{cc: cubic, stack: user, count: 4}' >points
	report "700 Mbit/s, 100 ms, four user-stack flows" 700
}

figure_many() {
	each_run run 100Mbit 50ms 10 3 '{cc: cubic, stack: user, count: 200}' >points
	report "100 Mbit/s, 50 ms, 200 user-stack flows" 100
}

figure_ceiling() {
	each_run run 10Gbit 50ms 6 2 "$cubic" >points
	local ours wirefilter flood veth
	ours=$(metric goodput_mbps)
	# Wirefilter drops bursts, which many flows recover from sooner than one.
	wirefilter=$(each_run beside wirefilter -C cubic -P 32 | median)
	flood=$(each_run beside wirefilter -u -b 1G -l 1448 | median)
	veth=$(each_run beside veth -C cubic | median)
	printf 'TCP ceiling at 50 ms: %.0f Mbit/s; %.1f times wirefilter (%.0f; %.0f of a UDP flood); %.0f%% of a bare veth pair (%.0f)\n' \
		"$ours" "$(calc "$ours / $wirefilter")" "$wirefilter" "$flood" "$(calc "100 * $ours / $veth")" "$veth"
}

figure_valid() {
	local rate highest='under 1500 Mbit/s'
	for rate in 1500 2000 2500 3000 4000 5000; do
		each_run run ${rate}Mbit 50ms 15 3 "$cubic" >points
		report "  $rate Mbit/s" $rate
		[ $((5 * $(valid_runs))) -ge $((4 * runs)) ] || break
		highest="$rate Mbit/s"
	done
	echo "highest rate at which four runs of five are valid, at 50 ms: $highest"
}

# cpu_of PID is the nanoseconds that its threads have run.
cpu_of() { cat /proc/"$1"/task/*/schedstat | awk '{ sum += $1 } END { printf "%.0f\n", sum }'; }

idle_lab() {
	local before
	before=$(cpu_of "$1")
	sleep 3
	calc "($(cpu_of "$1") - $before) / 3e7"
}

figure_idle() (
	export TESTBED_CONTROL=$work/bench-$$.sock
	"$testbed" lab up >/dev/null 2>&1
	trap '"$testbed" lab down >/dev/null 2>&1' EXIT
	daemon=$(ss -xlpH | grep -F "/bench-$$.sock" | grep -o 'pid=[0-9]*' | head -1)
	sleep 1
	printf 'an idle lab: %.3f%% of a core\n' "$(each_run idle_lab "${daemon#pid=}" | median)"
)

timed_run() {
	local TIMEFORMAT=%P
	{ time run "$1" 50ms 10 2 "$cubic" >>points; } 2>&1
}

figure_cpu() {
	local rate share
	for rate in 10 100; do
		: >points
		share=$(each_run timed_run ${rate}Mbit | median)
		report "$(printf '%d Mbit/s, from start to report, takes %.1f%% of a core' $rate "$share")" $rate
	done
}

figure_setup() {
	go -C "$root" test -run '^$' -bench BuildAndRemove -benchtime 5x -count "$runs" ./experiments/internal/live |
		awk '/^Benchmark/ { print $3 / 1e9 }' >seconds
	printf 'building and removing a network of two pairs, with its worker: %.3f s\n' "$(median <seconds)"
}

echo "$(uname -sr), $(nproc) cores,$(awk -F: '/model name/ { print $2; exit }' /proc/cpuinfo); medians of $runs"
for figure in ${*:-$all}; do
	"figure_$figure"
done
