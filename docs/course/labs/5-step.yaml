description: One flow on a link that becomes six times as fast
let: {a: 1, b: 0.5}
duration: 40s
bottleneck:
  rate: 2Mbit
  rtt: 50ms
  buffer: 10p
  schedule: [{at: 30s, rate: 12Mbit}]
flows:
  - {name: mine, cc: mine.py, params: {a: $a, b: $b}}
windows: {before: {from: 10s, to: 30s}, after: {from: 30s, to: 35s}}
