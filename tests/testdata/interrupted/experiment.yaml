name: interrupted
duration: 1s
warmup: 200ms
interval: 250ms
repeat: 2
seed: 1
bottleneck:
  rate: 2Mbit
  buffer: 1bdp
  queue: droptail
  rtt: 20ms
  mtu: 1500B
flows:
  - name: cubic
    cc: cubic
    count: 1
    stack: auto
    tcp:
      recovery: rack
      delayed_ack: true
      byte_counting: true
      ecn: false
      initial_window: 10
