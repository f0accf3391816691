description: A group of parallel flows against a single one
duration: 400s
bottleneck: {rate: 48Mbit, rtt: 50ms, buffer: 1bdp, queue: {type: red, min: 20, max: 100}}
flows:
  - {name: group, cc: reno}
  - {name: single, cc: reno}
cases:
  - {name: reno}
  - {name: tcp-p, set: {flows.group.cc: tcp-p, flows.group.params: {k: 1}}}
sweep:
  flows.group.count: [1, 2, 4, 8]
