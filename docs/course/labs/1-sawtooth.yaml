description: One Reno flow, and the buffer that it needs to fill the link
let: {b: 100}
duration: 120s
bottleneck: {rate: 24Mbit, rtt: 50ms, buffer: $b}
flows:
  - cc: reno
sweep:
  let.b: [10, 25, 50, 100, 200] # packets
