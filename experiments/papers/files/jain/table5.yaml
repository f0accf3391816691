name: jain-table5
description: Goodput of one flow under random loss
let: {cc: ltcp, params: {}}
duration: 1000s
warmup: 300s
bottleneck: {rate: 1Gbit, rtt: 120ms, buffer: 40ms, mtu: 1040}
flows:
  - name: only
    cc: $cc
    params: $params
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
windows:
  part_1: {from: 300s, to: 440s}
  part_2: {from: 440s, to: 580s}
  part_3: {from: 580s, to: 720s}
  part_4: {from: 720s, to: 860s}
  part_5: {from: 860s, to: 1000s}
cases:
  - {name: ltcp,    set: {let.cc: ltcp}}
  - {name: ltcp-rc, set: {let.cc: ltcp-rc, let.params: {mode: fixed, c: 0.5}}}
  - {name: bic,     set: {let.cc: bic, let.params: {beta: 0.875, s_max: 32, s_min: 0.01, b: 2, low_window: 14}}}
  - {name: htcp,    set: {let.cc: htcp}}
sweep:
  bottleneck.loss: [1e-7, 1e-6, 1e-5, 1e-4]
vary:
  # The buffer is given as a rule. Counted in 1,500-byte packets it is a third smaller, and for both ways twice
  # as large.
  bottleneck.buffer: 27ms..80ms
  # ns-2 can add a random delay to each packet, to break up phase effects; the thesis does not say whether it
  # did.
  bottleneck.jitter: 0..100us
  # No queue is given for the access links: ns-2's default, or an ample one.
  flows.*.access_buffer: [50p, 1bdp]

paper:
  source: >-
    S. Jain, LTCP-RC: RTT Compensation Technique to Scale High-Speed Protocol in High RTT Links, MS thesis,
    Texas A&M University, 2005
  shows: Table V and Fig. 7
  assumptions:
    - >-
      Inferred: packets are 1,040 bytes (two flows of 480.77 Mbit/s make 1000/1.04), with an ACK for each. The
      buffer is the bottleneck's rate times its one-way delay; 40 ms predicts the drop rate given for LTCP.
    - A packet carries 988 bytes of payload where ns-2 has 1,000, so goodput is 1.2% lower.
    - The initial window is two, and the 2.4 Gbit/s access links have ample queues.
    - One run of each case, as in the paper.
    - >-
      The table is headed "%", but its loss rates are fractions: eq. 4.3 gives 52 Mbit/s at 1e-4, and the
      table has 57.
  claims:
    - name: goodput
      each: [1e-7, 1e-6, 1e-5, 1e-4]
      measure: flows.only.goodput_mbps
      unit: Mbit/s
      kind: throughput
      table:
        ltcp:    [957.31, 576.4, 119.43, 36.01]
        ltcp-rc: [961.52, 886.18, 226.39, 57.01]
        bic:     [952.38, 909.96, 262.37, 55.25]
        htcp:    [919.61, 687.05, 151.49, 33.49]
    - name: LTCP-RC gets more than LTCP
      at: ltcp-rc
      each: [1e-7, 1e-6, 1e-5, 1e-4]
      measure: flows.only.goodput_mbps
      unit: Mbit/s
      above: at("ltcp").flows.only.goodput_mbps
      thesis: LTCP-RC gets more than LTCP under random loss
    - name: LTCP-RC gets more than H-TCP
      at: ltcp-rc
      each: [1e-7, 1e-6, 1e-5, 1e-4]
      measure: flows.only.goodput_mbps
      unit: Mbit/s
      above: at("htcp").flows.only.goodput_mbps
  figures:
    - name: fig7
      title: Goodput under random loss
      panels:
        - x: loss
          y: [flows.only.goodput_mbps]
          x_label: loss probability
          y_label: goodput (Mbit/s)
          log_x: true
