#!/usr/bin/env bash
# Makes the conformance table: measures Linux on the paths of
# tests/conformance/paths.txt, and then sets sim beside it.
#
#   scripts/conformance.sh [PATTERN]    the cells whose PATH/ALGORITHM matches
#
# Only runs that linux.csv lacks are made, and only valid ones are kept, so it can
# be stopped and started again. Delete rows to have them measured afresh.
#
#   REPEAT   runs of each cell, with seeds from 1 (5)
#   JOBS     runs at once (4)
#   KERNEL   a --kernel: measure the cells that need its modules or qdiscs, and no others
#   STACK    user: measure the user stack on the wire, into user.csv; with no PATTERN, on ten hard paths
#   SUITE    modules: measure the cells of modules.txt into modules.csv, with Debian's Linux 6.12 as KERNEL
#   BATCH    runs between one saving and the next (40)
#   ONCE     if set, stop after one batch, and print no table
#   TESTBED  a binary to use
#
# It needs jq, and exits 1 if sim disagrees.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
data=$root/tests/conformance stack=${STACK:-kernel}
hardest='^((scatter|scatter-wide|short-loss|delay-leap|burst-long)/cubic|(overtake-5|loss-10|ack-loss-50)/reno|(jitter-acks|policer)/bbr)$'
command -v jq >/dev/null || { echo "$0 needs jq" >&2 && exit 3; }
case $stack in
kernel) table=$data/linux.csv pattern=${1:-} ;;
user) table=$data/user.csv pattern=${1:-$hardest} ;;
*) echo "STACK is kernel or user, not $stack" >&2 && exit 2 ;;
esac
paths=$data/paths.txt
if [ "${SUITE:-}" = modules ]; then
	[ -n "${KERNEL:-}" ] || { echo "SUITE=modules needs a KERNEL" >&2 && exit 2; }
	paths=$data/modules.txt table=$data/modules.csv
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
testbed=${TESTBED:-$work/testbed}
[ -n "${TESTBED:-}" ] || go -C "$root" build -o "$testbed" ./cmd/testbed

metrics=flows.a.goodput_mbps,flows.b.goodput_mbps,flows.a.completion_ms,queue_delay_ms,drop_rate,flows.a.retransmits,flows.a.timeouts,reverse.queue_delay_ms,flows.probe.rtt_ms
[ -s "$table" ] || echo "path,cc,seed,kernel,$metrics" >"$table"

# lacking prints a case of an experiment for each run that is to be made with a shaper.
lacking() { # SHAPER PATTERN
	local seed fields path cc setting set shaper guest
	for seed in $(seq "${REPEAT:-5}"); do
		while IFS='|' read -ra fields; do
			path=${fields[0]} set='' shaper=builtin
			for setting in "${fields[@]:2}"; do set+="${setting%%=*}: ${setting#*=}, "; done
			[[ $path != qdisc-* ]] || shaper=netem
			for cc in ${fields[1]}; do
				guest=yes
				[[ $shaper == netem || ${SUITE:-} == modules || ! $cc =~ ^(reno|cubic|bbr)$ ]] || guest=
				[[ $shaper == "$1" && $guest == "${KERNEL:+yes}" && $path/$cc =~ $2 ]] || continue
				grep -q "^$path,$cc,$seed," "$table" ||
					echo "  - {name: \"$path,$cc,$seed\", set: {${set}flows.a.cc: $cc, flows.a.stack: $stack, seed: $seed}}"
			done
		done < <(sed -E '/^(#|$)/d; s/ *\| */|/g' "$paths")
	done
}

measure() { # SHAPER FILE_OF_CASES
	local kernel
	{ cat "$data/base.yaml" && echo cases: && cat "$2"; } >"$work/batch.yaml"
	"$testbed" run "$work/batch.yaml" --engine live --shaper "$1" --jobs "${JOBS:-4}" ${KERNEL:+--kernel "$KERNEL"} \
		--no-long-run --retries 0 --quiet --json --out "$work/out" >"$work/batch.json" 2>"$work/log" || { cat "$work/log" >&2 && exit 3; }
	kernel=$(jq -rn 'input.provenance.kernel' "$work"/out/runs/*/run.json)
	jq -r '.points[] | select(.valid | not) | "\(.params.case) is left out: \(.warnings[0])"' "$work/batch.json" >&2
	jq -r --arg kernel "$kernel" --arg names "$metrics" '.points[] | select(.valid)
		| [.params.case, $kernel, (.metrics[$names | split(",")[]].mean | if . then . * 1e4 | round / 1e4 else "" end)]
		| join(",")' "$work/batch.json" >>"$table"
	{ head -n 1 "$table" && tail -n +2 "$table" | LC_ALL=C sort -t, -k1,2 -k3n; } >"$work/sorted" && cp "$work/sorted" "$table"
	rm -r "$work/out"
}

for shaper in builtin netem; do
	lacking $shaper "$pattern" | split -l "${BATCH:-40}" - "$work/$shaper-"
	for batch in "$work/$shaper"-*; do
		[ -e "$batch" ] || continue
		measure $shaper "$batch"
		[ -z "${ONCE:-}" ] || exit 0
	done
done
[ -n "${ONCE:-}" ] || go -C "$root" test ./tests/conformance -count 1 -v
