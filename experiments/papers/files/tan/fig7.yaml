name: tan-fig7
description: Goodput of four flows under random loss
duration: 300s
warmup: 100s
bottleneck: {rate: 1Gbit, rtt: 100ms, buffer: 1500p}
flows:
  - name: fast
    cc: ctcp
    count: 4
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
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
  bottleneck.loss: [1e-6, 1e-5, 1e-4, 1e-3, 1e-2]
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
  shows: Fig. 7
  assumptions:
    - >-
      Packets are 1,500 bytes (50 of them are called 0.6% of 1 Gbit/s times 100 ms). TCP is as in ns-2: SACK,
      an ACK for each packet, an initial window of two.
    - >-
      No duration is given. Runs last 300 s and the first 100 s are left out, which lets a standard flow on
      these links come near its steady state.
    - >-
      From 1e-3 up the windows are too small for gamma to act, so the two cases are one run, and are not
      compared.
  claims:
    - name: TUBE's goodput over fixed gamma's
      at: tube
      each: [1e-6, 1e-5, 1e-4]
      measure: flows.fast.goodput_mbps / at("ctcp").flows.fast.goodput_mbps
      kind: throughput
      published: 1
      thesis: TUBE keeps Compound's goodput
      basis: words
      cause: >-
        Taking the round's greatest RTT for the backlog costs TUBE goodput here. With the round's mean, the
        ratio is 0.94.
      shown_by: >-
        testbed reproduce tan/fig7 --only loss=1e-5 --set flows.fast.params.sample=mean
  figures:
    - name: fig7
      title: Goodput under random loss
      panels:
        - x: loss
          y: [flows.fast.goodput_mbps]
          x_label: loss probability
          y_label: goodput (Mbit/s)
          log_x: true
          log_y: true
