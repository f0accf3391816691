name: tan-fig5
description: Bandwidth stolen by buffer size, 15 flows against 15
duration: 300s
warmup: 100s
bottleneck: {rate: 1Gbit, rtt: 100ms, buffer: 50p}
flows:
  - name: fast
    cc: ctcp
    count: 15
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: standard
    cc: reno
    count: 15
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
  bottleneck.buffer: [50p, 100p, 250p, 500p, 1000p, 2000p]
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
  shows: Fig. 5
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
    - The text names buffers of 50, 1,000 and 2,000 packets; those between are ours.
  claims:
    - name: fixed gamma steals more than with 1,000 packets
      at: ctcp
      each: [50p, 100p, 250p, 500p]
      measure: stolen
      above: at("1000p").stolen
    - name: stolen by fixed gamma with a large buffer
      at: ctcp
      each: [1000p, 2000p]
      measure: stolen
      kind: stolen
      published: 0
      basis: words
    - name: TUBE steals less than fixed gamma
      at: tube
      each: [100p, 250p, 500p]
      measure: stolen
      below: at("ctcp").stolen
      thesis: TUBE steals less than Compound with a fixed gamma
    - name: stolen by TUBE
      at: tube
      each: [250p, 500p, 1000p, 2000p]
      measure: stolen
      kind: stolen
      published: 0
      basis: words
      cause: >-
        With few packets of buffer to a flow, the delay windows overrun the queue before they see it. The paper
        gives no constants for their growth, and its "TCP-friendly" is taken as 0.
    - name: TUBE steals more with 50 packets than with 500
      at: tube 50p
      measure: stolen
      above: at("500p").stolen
  figures:
    - name: fig5
      title: Bandwidth stolen by buffer size
      panels:
        - {x: buffer, y: [stolen * 100], x_label: buffer (packets), y_label: bandwidth stolen (%), log_x: true}
