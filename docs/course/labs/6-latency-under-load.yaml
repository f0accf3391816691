description: A ping beside four downloads and four uploads, with the cure in neither, one or both directions
duration: 150s
warmup: 15s
bottleneck:
  rate: 20Mbit
  rtt: 40ms
  buffer: 200ms
  reverse: {rate: 5Mbit, buffer: 400ms}
flows:
  - {name: down, cc: cubic, count: 4, start: 5s}
  - {name: up, cc: cubic, count: 4, start: 5s, direction: reverse}
  - {name: probe, ping: 50ms}
cases:
  - {name: bloated}
  - {name: down-cured, set: {bottleneck.queue: fq_codel}}
  - {name: both-cured, set: {bottleneck.queue: fq_codel, bottleneck.reverse.queue: fq_codel}}
