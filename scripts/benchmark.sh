#!/usr/bin/env bash
# Installs the peers from Debian, and measures every figure of docs/validation/performance.md
# beside them. Run it as root, on a machine with nothing else to do.
#
#   scripts/benchmark.sh [live] [sim] [papers]     default: all three
set -euo pipefail
cd "$(dirname "$0")/.."
parts=${*:-live sim papers}
for part in $parts; do
	[[ $part =~ ^(live|sim|papers)$ ]] || { echo "no part \"$part\"; choose from live, sim, papers" >&2 && exit 2; }
done

packages=(ns2 vde2 iperf3 iputils-ping iproute2 ethtool jq time)
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
	apt-get update -qq
	DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export TESTBED=$work/testbed
go build -o "$TESTBED" ./cmd/testbed

for part in $parts; do
	echo "== $part"
	if [ "$part" = papers ]; then
		/usr/bin/time -f 'reproduce --all: %E, with %U s of user CPU and a peak of %M KB' "$TESTBED" reproduce --all --quiet --out "$work/papers" >/dev/null
	else
		"scripts/bench/$part.sh"
	fi
done
