name: tan-table1
description: RTT fairness, two flows against two
let: {cc: reno}
duration: 300s
warmup: 100s
bottleneck: {rate: 1Gbit, rtt: 40ms, buffer: 1500p}
flows:
  - name: near
    cc: $cc
    count: 2
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: far
    cc: $cc
    count: 2
    rtt: 40ms
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
windows:
  part_1: {from: 100s, to: 140s}
  part_2: {from: 140s, to: 180s}
  part_3: {from: 180s, to: 220s}
  part_4: {from: 220s, to: 260s}
  part_5: {from: 260s, to: 300s}
cases:
  - {name: tcp,   set: {let.cc: reno}}
  - {name: hstcp, set: {let.cc: hstcp}}
  - {name: ctcp,  set: {let.cc: ctcp}}
  - {name: tube,  set: {let.cc: ctcp-tube}}
sweep:
  flows.far.rtt: [40ms, 80ms, 120ms, 240ms]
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
  shows: Table 1
  assumptions:
    - >-
      Packets are 1,500 bytes (50 of them are called 0.6% of 1 Gbit/s times 100 ms). TCP is as in ns-2: SACK,
      an ACK for each packet, an initial window of two.
    - >-
      No duration is given. Runs last 300 s and the first 100 s are left out, which lets a standard flow on
      these links come near its steady state.
  claims:
    - name: near flows' goodput over the far flows'
      each: [40ms, 80ms, 120ms, 240ms]
      measure: flows.near.goodput_mbps / flows.far.goodput_mbps
      kind: ratio
      table:
        tcp:   [1.01, 3.38, 8.51, 21.7]
        hstcp: [1.04, 9.65, 85.76, 198.7]
    - name: near flows' goodput over the far flows'
      each: [40ms, 80ms, 120ms, 240ms]
      measure: flows.near.goodput_mbps / flows.far.goodput_mbps
      kind: ratio
      cause: >-
        Chance. Eight seeds give ratios that are two to three times apart, on both sides of the paper's value, and
        their mean reproduces three of these four numbers.
      shown_by: testbed reproduce tan/table1 --only ctcp --only tube --set repeat=8
      table:
        ctcp:  [1.1, 1.67, 3.1, 5.5]
        tube:  [1.01, 1.55, 2.03, 5.42]
    - name: TUBE is fairer across RTTs than HighSpeed
      at: tube
      each: [80ms, 120ms, 240ms]
      measure: flows.near.goodput_mbps / flows.far.goodput_mbps
      below: at("hstcp").flows.near.goodput_mbps / at("hstcp").flows.far.goodput_mbps
  figures:
    - name: table1
      title: RTT unfairness against flows of 40 ms
      panels:
        - x: rtt
          y: [flows.near.goodput_mbps / flows.far.goodput_mbps]
          x_label: RTT of the far flows (ms)
          y_label: ratio of goodputs
          log_y: true
