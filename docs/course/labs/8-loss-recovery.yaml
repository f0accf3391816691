description: One short transfer that loses chosen packets, under four kinds of recovery
duration: 6s
warmup: 0s
bottleneck:
  rate: 0.8Mbit
  rtt: 100ms
  mtu: 1052 # so that a segment has 1,000 bytes
  buffer: 100p
  loss: {packets: [16]} # packet 1 is the SYN, so packet 16 is segment 15
flows:
  - name: tcp
    cc: reno
    size: 60000B
    tcp: {initial_window: 1, delayed_ack: false, byte_counting: false}
cases:
  - {name: tahoe, set: {flows.tcp.tcp.recovery: tahoe}}
  - {name: reno, set: {flows.tcp.tcp.recovery: reno}}
  - {name: newreno, set: {flows.tcp.tcp.recovery: newreno}}
  - {name: sack, set: {flows.tcp.tcp.recovery: sack}}
