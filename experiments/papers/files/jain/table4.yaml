name: jain-table4
description: RTT unfairness of two flows
let: {cc: ltcp, params: {}}
duration: 1000s
warmup: 300s
bottleneck: {rate: 1Gbit, rtt: 40ms, buffer: 10ms, mtu: 1040}
flows:
  - name: near
    cc: $cc
    params: $params
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: far
    cc: $cc
    params: $params
    rtt: 80ms
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
windows:
  part_1: {from: 300s, to: 440s}
  part_2: {from: 440s, to: 580s}
  part_3: {from: 580s, to: 720s}
  part_4: {from: 720s, to: 860s}
  part_5: {from: 860s, to: 1000s}
cases:
  - {name: tcp,       set: {let.cc: reno}}
  - {name: ltcp,      set: {let.cc: ltcp}}
  - {name: ltcp-rc,   set: {let.cc: ltcp-rc, let.params: {mode: fixed, c: 0.5}}}
  - {name: bic,       set: {let.cc: bic, let.params: {beta: 0.875, s_max: 32, s_min: 0.01, b: 2, low_window: 14}}}
  - {name: htcp,      set: {let.cc: htcp}}
  - {name: on-off,    set: {let.cc: ltcp-rc, let.params: {mode: on-off}}}
  - {name: full-half, set: {let.cc: ltcp-rc, let.params: {mode: full-half}}}
sweep:
  flows.far.rtt: [80ms, 120ms, 160ms]
vary:
  # The buffer is given as a rule. Counted in 1,500-byte packets it is a third smaller, and for both ways twice
  # as large.
  bottleneck.buffer: 7ms..20ms
  # ns-2 can add a random delay to each packet, to break up phase effects; the thesis does not say whether it
  # did.
  bottleneck.jitter: 0..100us
  # No queue is given for the access links: ns-2's default, or an ample one.
  flows.*.access_buffer: [50p, 1bdp]

paper:
  source: >-
    S. Jain, LTCP-RC: RTT Compensation Technique to Scale High-Speed Protocol in High RTT Links, MS thesis,
    Texas A&M University, 2005
  shows: Tables IV and VII
  assumptions:
    - >-
      Inferred: packets are 1,040 bytes (two flows of 480.77 Mbit/s make 1000/1.04), with an ACK for each. The
      buffer is the bottleneck's rate times its one-way delay; 40 ms predicts the drop rate given for LTCP.
    - A packet carries 988 bytes of payload where ns-2 has 1,000, so goodput is 1.2% lower.
    - The initial window is two, and the 2.4 Gbit/s access links have ample queues.
    - One run of each case, as in the paper.
    - Here the bottleneck's delay is given as 10 ms, so by the same rule the buffer is 10 ms.
  claims:
    - name: near flow's goodput over the far flow's
      each: [80ms, 120ms, 160ms]
      measure: flows.near.goodput_mbps / flows.far.goodput_mbps
      kind: ratio
      table:
        tcp:       [3.14, 7.35, 14.78]
        ltcp:      [3.84, 12.99, 28.61]
        ltcp-rc:   [3.35, 7.63, 13.65]
        bic:       [9.73, 16.63, 26.88]
        htcp:      [1.85, 2.78, 3.68]
        on-off:    [3.05, 12.92, 26.18]
        full-half: [2.72, 7.38, 13.2]
    - name: LTCP-RC is fairer than LTCP
      at: ltcp-rc
      each: [80ms, 120ms, 160ms]
      measure: flows.near.goodput_mbps / flows.far.goodput_mbps
      below: at("ltcp").flows.near.goodput_mbps / at("ltcp").flows.far.goodput_mbps
      thesis: LTCP-RC converges sooner than LTCP, and is fairer across RTTs
    - name: BIC is less fair than TCP
      at: bic
      each: [80ms, 120ms, 160ms]
      measure: flows.near.goodput_mbps / flows.far.goodput_mbps
      above: at("tcp").flows.near.goodput_mbps / at("tcp").flows.far.goodput_mbps
    - name: BIC is less fair than LTCP-RC
      at: bic
      each: [80ms, 120ms, 160ms]
      measure: flows.near.goodput_mbps / flows.far.goodput_mbps
      above: at("ltcp-rc").flows.near.goodput_mbps / at("ltcp-rc").flows.far.goodput_mbps
    - name: LTCP is less fair than TCP
      at: ltcp
      each: [80ms, 120ms, 160ms]
      measure: flows.near.goodput_mbps / flows.far.goodput_mbps
      above: at("tcp").flows.near.goodput_mbps / at("tcp").flows.far.goodput_mbps
  figures:
    - name: table4
      title: RTT unfairness against a flow of 40 ms
      panels:
        - x: rtt
          y: [flows.near.goodput_mbps / flows.far.goodput_mbps]
          x_label: RTT of the far flow (ms)
          y_label: ratio of goodputs
