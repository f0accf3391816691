description: One flow across three links, and a rival on each
duration: 200s
bottlenecks: # the jitter keeps the flows from locking into one phase
  - {name: left, rate: 10Mbit, rtt: 6ms, buffer: 40p, reverse: {jitter: 1.2ms}}
  - {name: middle, rate: 10Mbit, rtt: 6ms, buffer: 40p, reverse: {jitter: 1.2ms}}
  - {name: right, rate: 10Mbit, rtt: 6ms, buffer: 40p, reverse: {jitter: 1.2ms}}
flows:
  - {name: long, cc: reno}
  - {name: a, cc: reno, via: [left]}
  - {name: b, cc: reno, via: [middle]}
  - {name: c, cc: reno, via: [right]}
cases:
  - {name: droptail}
  - {name: fq_codel, set: {bottlenecks.*.queue: fq_codel}}
  - {name: narrow, set: {bottlenecks.*.queue: fq_codel, bottlenecks.middle.rate: 4Mbit}}
