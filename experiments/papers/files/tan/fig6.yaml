name: tan-fig6
description: Bandwidth stolen from five standard flows at 1 Gbit/s
duration: 300s
warmup: 100s
bottleneck: {rate: 1Gbit, rtt: 100ms, buffer: 250p}
flows:
  - name: fast
    cc: ctcp
    count: 1
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: standard
    cc: reno
    count: 5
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
  flows.fast.count: [1, 5, 10, 15]
vary:
  # No duration is given, nor whether the start was left out.
  windows: [null]
  warmup: 0..50s
  duration: 60s..300s
  # The access links were in a figure: as fast as the bottleneck or ten times so, with ns-2's default queue or
  # an ample one.
  flows.*.access: [1Gbit, 10Gbit]
  flows.*.access_buffer: [50p, 1bdp]

paper:
  source: >-
    K. Tan, J. Song, M. Sridharan and C.-Y. Ho, CTCP-TUBE: Improving TCP-Friendliness Over Low-Buffered
    Network Links
  shows: Fig. 6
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
    - >-
      The numbers of flows were in the figure; these reach well past the four at which a flow has under 30
      packets of buffer.
  claims:
    - name: stolen by one Compound flow
      at: ctcp count=1
      measure: stolen
      kind: stolen
      published: 0
      basis: words
    - name: more Compound flows steal more than one
      at: ctcp
      each: [count=5, count=10, count=15]
      measure: stolen
      above: at("count=1").stolen
    - name: stolen by TUBE
      at: tube
      each: [count=1, count=5, count=10, count=15]
      measure: stolen
      kind: stolen
      published: 0
      basis: words
      cause: >-
        With few packets of buffer to a flow, the delay windows overrun the queue before they see it. The paper
        gives no constants for their growth, and its "TCP-friendly" is taken as 0.
    - name: TUBE steals less than fixed gamma
      at: tube
      each: [count=5, count=10, count=15]
      measure: stolen
      below: at("ctcp").stolen
      thesis: TUBE steals less than Compound with a fixed gamma
  figures:
    - name: fig6
      title: Bandwidth stolen from five standard flows
      panels:
        - {x: count, y: [stolen * 100], x_label: Compound flows, y_label: bandwidth stolen (%)}
