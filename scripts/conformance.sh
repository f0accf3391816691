#!/usr/bin/env bash
# Measures Linux for the conformance tables of tests/conformance.
#
#   scripts/conformance.sh SUITE [PATTERN]    the cases whose PATH/ALGORITHM matches
#
#   SUITE    cases        into         runs each  on
#   linux    paths.txt    linux.csv    1          KERNEL
#   fresh    fresh.txt    fresh.csv    1          KERNEL
#   modules  modules.txt  modules.csv  1          KERNEL
#   live     14 cases     live.csv     3          this machine's kernel, in real time
#   user     the same     user.csv     3          the user stack, in real time
#
# Only the runs that the table lacks are made, so it can be stopped and started
# again. Every valid run is kept. To measure again, delete the whole table.
#
#   KERNEL   Debian's Linux 6.12, as for --kernel
#   REPEAT   runs of each case, with seeds from 1
#   JOBS     runs at once (2)
#   BATCH    runs between one saving and the next (40)
#   TESTBED  a binary to use
#
# It needs jq. To see the comparison: go test ./tests/conformance -v
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
data=$root/tests/conformance suite=${1:-} pattern=${2:-} stack=kernel
paths=$data/paths.txt table=$data/$suite.csv
hardest='^((scatter|scatter-wide|short-loss|delay-leap|burst-long|satellite)/cubic|(overtake-5|loss-10|ack-loss-50)/reno|(jitter-acks|policer|clean|deep|ack-loss-50)/bbr)$'
command -v jq >/dev/null || { echo "$0 needs jq" >&2 && exit 3; }
case $suite in
linux | fresh | modules)
	[ -n "${KERNEL:-}" ] || { echo "the suite $suite needs a KERNEL" >&2 && exit 2; }
	[ "$suite" = linux ] || paths=$data/$suite.txt
	repeat=${REPEAT:-1}
	;;
live | user)
	[ "$suite" = live ] || stack=user
	KERNEL='' repeat=${REPEAT:-3} pattern=${pattern:-$hardest}
	;;
*) echo "usage: $0 linux|fresh|modules|live|user [PATTERN]" >&2 && exit 2 ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
testbed=${TESTBED:-$work/testbed}
[ -n "${TESTBED:-}" ] || go -C "$root" build -o "$testbed" ./cmd/testbed

metrics=flows.a.goodput_mbps,flows.b.goodput_mbps,flows.a.completion_ms,queue_delay_ms,drop_rate,flows.a.retransmits,flows.a.timeouts,reverse.queue_delay_ms,flows.probe.rtt_ms
[ -s "$table" ] || echo "path,cc,seed,kernel,$metrics" >"$table"

# lacking prints a case of an experiment for each run that is to be made with a shaper.
# It takes one algorithm of every path before a second of any, so that a table
# that is not complete is still a fair sample.
lacking() { # SHAPER PATTERN
	local seed fields path line algorithms turn cc setting set shaper
	for seed in $(seq "$repeat"); do
		line=0
		while IFS='|' read -ra fields; do
			path=${fields[0]} set='' shaper=builtin line=$((line + 1))
			for setting in "${fields[@]:2}"; do set+="${setting%%=*}: ${setting#*=}, "; done
			[[ $path != qdisc-* ]] || shaper=netem
			read -ra algorithms <<<"${fields[1]}"
			for turn in "${!algorithms[@]}"; do
				cc=${algorithms[(line + turn) % ${#algorithms[@]}]}
				[[ $shaper == "$1" && $path/$cc =~ $2 ]] || continue
				grep -q "^$path,$cc,$seed," "$table" ||
					echo "$turn  - {name: \"$path,$cc,$seed\", set: {${set}flows.a.cc: $cc, flows.a.stack: $stack, seed: $seed}}"
			done
		done < <(sed -E '/^(#|$)/d; s/ *\| */|/g' "$paths") | sort -s -n | cut -c2-
	done
}

measure() { # SHAPER FILE_OF_CASES
	local kernel
	{ cat "$data/base.yaml" && echo cases: && cat "$2"; } >"$work/batch.yaml"
	"$testbed" run "$work/batch.yaml" --engine live --shaper "$1" --jobs "${JOBS:-2}" ${KERNEL:+--kernel "$KERNEL"} \
		--no-long-run --retries 0 --quiet --json --out "$work/out" >"$work/batch.json" 2>"$work/log" || { cat "$work/log" >&2 && exit 3; }
	kernel=$(jq -rn 'input.provenance.kernel' "$work"/out/runs/*/run.json)
	jq -r '.points[] | select(.valid | not) | "\(.params.case) is left out: \(.warnings[0])"' "$work/batch.json" >&2
	jq -r --arg kernel "$kernel" --arg names "$metrics" '.points[] | select(.valid)
		| [.params.case, $kernel, (.metrics[$names | split(",")[]].mean | if . then . * 1e4 | round / 1e4 else "" end)]
		| join(",")' "$work/batch.json" >>"$table"
	{ head -n 1 "$table" && tail -n +2 "$table" | LC_ALL=C sort -t, -k1,2 -k3n; } >"$work/sorted" && cp "$work/sorted" "$table"
	rm -r "$work/out"
}

for shaper in netem builtin; do
	lacking $shaper "$pattern" | split -l "${BATCH:-40}" - "$work/$shaper-"
	for batch in "$work/$shaper"-*; do
		[ -e "$batch" ] || continue
		measure $shaper "$batch"
	done
done
