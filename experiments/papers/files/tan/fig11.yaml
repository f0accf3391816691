name: tan-fig11
description: Goodput beside on-off UDP on the 700 Mbit/s test-bed
duration: 300s
warmup: 100s
bottleneck: {rate: 700Mbit, rtt: 100ms, buffer: 1500p}
flows:
  - name: fast
    cc: ctcp
    count: 4
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: noise
    udp: {rate: 50Mbit, on_for: 10s, off_for: 10s}
windows:
  part_1: {from: 100s, to: 140s}
  part_2: {from: 140s, to: 180s}
  part_3: {from: 180s, to: 220s}
  part_4: {from: 220s, to: 260s}
  part_5: {from: 260s, to: 300s}
cases:
  - {name: ctcp,   set: {flows.fast.cc: ctcp}}
  - {name: tube,   set: {flows.fast.cc: ctcp-tube}}
  - {name: gamma5, set: {flows.fast.params: {gamma: 5}}}
sweep:
  flows.noise.udp.rate: [50Mbit, 100Mbit, 200Mbit]
vary:
  # No duration is given, nor whether the start was left out.
  windows: [null]
  warmup: 0..50s
  duration: 60s..300s
  # The paper blames delay jitter on its hosts, and gives no figure for it.
  bottleneck.jitter: 0..2ms
  # Windows delays ACKs unless told not to.
  flows.fast.tcp.delayed_ack: [true, false]

paper:
  source: >-
    K. Tan, J. Song, M. Sridharan and C.-Y. Ho, CTCP-TUBE: Improving TCP-Friendliness Over Low-Buffered
    Network Links
  shows: Fig. 11
  test_bed: true
  assumptions:
    - >-
      Packets are 1,500 bytes (50 of them are called 0.6% of 1 Gbit/s times 100 ms). TCP is as in ns-2: SACK,
      an ACK for each packet, an initial window of two.
    - >-
      No duration is given. Runs last 300 s and the first 100 s are left out, which lets a standard flow on
      these links come near its steady state.
    - The paper ran this on Windows hosts and DummyNet; TCP keeps the settings of its simulations.
    - >-
      The peak rates of the UDP traffic were in the figure; these are ours, and the losses of 3% and 10% are
      checked at each.
  claims:
    - name: share of fixed gamma's goodput that is lost
      each: [50Mbit, 100Mbit, 200Mbit]
      measure: 100 * (1 - flows.fast.goodput_mbps / at("ctcp").flows.fast.goodput_mbps)
      unit: "%"
      kind: ratio
      table:
        tube:   [3, 3, 3]
        gamma5: [10, 10, 10]
    - name: gamma = 5 costs more than TUBE
      at: gamma5
      each: [50Mbit, 100Mbit, 200Mbit]
      measure: flows.fast.goodput_mbps
      unit: Mbit/s
      below: at("tube").flows.fast.goodput_mbps
  figures:
    - name: fig11
      title: Goodput beside on-off UDP traffic
      panels:
        - {x: rate, y: [flows.fast.goodput_mbps], x_label: peak UDP rate (Mbit/s), y_label: goodput (Mbit/s)}
