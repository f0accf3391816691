description: A smoother AIMD beside Reno
let: {a: 1, b: 0.2}
duration: 150s
repeat: 2
bottleneck: {rate: 6Mbit, rtt: 50ms, buffer: 50p, queue: {type: red, min: 5, max: 25}}
flows:
  - {name: mine, cc: mine.py, params: {a: $a, b: $b}}
  - {name: standard, cc: reno}
stolen: {victim: standard}
