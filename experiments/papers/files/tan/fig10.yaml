name: tan-fig10
description: Bandwidth stolen on the 300 Mbit/s test-bed
duration: 300s
warmup: 100s
bottleneck: {rate: 300Mbit, rtt: 100ms, buffer: 500p}
flows:
  - name: fast
    cc: ctcp
    count: 1
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: standard
    cc: reno
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
stolen: {victim: standard}
windows:
  part_1: {from: 100s, to: 140s}
  part_2: {from: 140s, to: 180s}
  part_3: {from: 180s, to: 220s}
  part_4: {from: 220s, to: 260s}
  part_5: {from: 260s, to: 300s}
cases:
  - {name: ctcp, set: {flows.fast.cc: ctcp}}
  - {name: tube, set: {flows.fast.cc: ctcp-tube}}
sweep:
  flows.fast.count: [1, 4, 8, 16, 24]
vary:
  # No duration is given, nor whether the start was left out.
  windows: [null]
  warmup: 0..50s
  duration: 60s..300s
  # The paper blames delay jitter on its hosts, and gives no figure for it.
  bottleneck.jitter: 0..2ms
  # Windows delays ACKs unless told not to.
  flows.*.tcp.delayed_ack: [true, false]

paper:
  source: >-
    K. Tan, J. Song, M. Sridharan and C.-Y. Ho, CTCP-TUBE: Improving TCP-Friendliness Over Low-Buffered
    Network Links
  shows: Fig. 10
  test_bed: true
  assumptions:
    - >-
      Packets are 1,500 bytes (50 of them are called 0.6% of 1 Gbit/s times 100 ms). TCP is as in ns-2: SACK,
      an ACK for each packet, an initial window of two.
    - >-
      No duration is given. Runs last 300 s and the first 100 s are left out, which lets a standard flow on
      these links come near its steady state.
    - >-
      Bandwidth stolen is worded as a ratio of goodputs but used as one minus that ratio, which is the metric
      here. Where the text says that a scheme stays TCP-friendly, the published value is taken as 0.
    - The paper ran this on Windows hosts and DummyNet; TCP keeps the settings of its simulations.
    - The text names 17 flows in all; the other numbers are ours.
  claims:
    - name: fixed gamma steals more than with one flow
      at: ctcp
      each: [count=16, count=24]
      measure: stolen
      above: at("count=1").stolen
    - name: stolen by TUBE
      at: tube
      each: [count=1, count=4, count=8, count=16, count=24]
      measure: stolen
      kind: stolen
      published: 0
      basis: words
    - name: TUBE steals less than fixed gamma
      at: tube
      each: [count=16, count=24]
      measure: stolen
      below: at("ctcp").stolen
      thesis: TUBE steals less than Compound with a fixed gamma
  figures:
    - name: fig10
      title: Bandwidth stolen at 300 Mbit/s
      panels:
        - {x: count, y: [stolen * 100], x_label: Compound flows, y_label: bandwidth stolen (%)}
