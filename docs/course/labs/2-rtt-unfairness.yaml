description: Two Reno flows whose round trips differ
duration: 400s
bottleneck: {rate: 24Mbit, rtt: 25ms, buffer: 100p}
flows:
  - {name: near, cc: reno}
  - {name: far, cc: reno}
cases:
  - {name: droptail}
  - {name: red, set: {bottleneck.queue: {type: red, min: 10, max: 40}}}
  - {name: fq_codel, set: {bottleneck.queue: fq_codel}}
sweep:
  flows.far.rtt: [25ms, 50ms, 100ms]
