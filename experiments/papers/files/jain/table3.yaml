name: jain-table3
description: Fairness among two to ten LTCP-RC flows
let: {count: 2}
duration: 1000s
warmup: 300s
bottleneck: {rate: 1Gbit, rtt: 120ms, buffer: 40ms, mtu: 1040}
flows:
  - name: all
    cc: ltcp-rc
    params: {mode: fixed, c: 0.5}
    count: $count
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
windows:
  part_1: {from: 300s, to: 440s}
  part_2: {from: 440s, to: 580s}
  part_3: {from: 580s, to: 720s}
  part_4: {from: 720s, to: 860s}
  part_5: {from: 860s, to: 1000s}
sweep:
  let.count: [2, 4, 6, 8, 10]
vary:
  # The buffer is given as a rule. Counted in 1,500-byte packets it is a third smaller, and for both ways twice
  # as large.
  bottleneck.buffer: 27ms..80ms
  # ns-2 can add a random delay to each packet, to break up phase effects; the thesis does not say whether it
  # did.
  bottleneck.jitter: 0..100us

paper:
  source: >-
    S. Jain, LTCP-RC: RTT Compensation Technique to Scale High-Speed Protocol in High RTT Links, MS thesis,
    Texas A&M University, 2005
  shows: Table III
  omits:
    - Each sender's own 2.4 Gbit/s link, since the flows of one entry share a host.
  assumptions:
    - >-
      Inferred: packets are 1,040 bytes (two flows of 480.77 Mbit/s make 1000/1.04), with an ACK for each. The
      buffer is the bottleneck's rate times its one-way delay; 40 ms predicts the drop rate given for LTCP.
    - A packet carries 988 bytes of payload where ns-2 has 1,000, so goodput is 1.2% lower.
    - The initial window is two.
    - One run of each case, as in the paper.
    - >-
      The standard deviation between flows follows from their mean and Jain's index; it is judged as a
      throughput.
  claims:
    - name: mean goodput of a flow
      measure: flows.all.goodput_mbps / count
      unit: Mbit/s
      kind: throughput
      table:
        count=2:  [480.77]
        count=4:  [240.39]
        count=6:  [160.26]
        count=8:  [120.19]
        count=10: [96.15]
    - name: least goodput of a flow
      measure: flows.all.min_goodput_mbps
      unit: Mbit/s
      kind: throughput
      table:
        count=2:  [480.34]
        count=4:  [240.28]
        count=6:  [160.14]
        count=8:  [120.16]
        count=10: [95.75]
    - name: greatest goodput of a flow
      measure: flows.all.max_goodput_mbps
      unit: Mbit/s
      kind: throughput
      table:
        count=2:  [481.2]
        count=4:  [240.55]
        count=6:  [160.37]
        count=8:  [120.31]
        count=10: [99.55]
    - name: deviation between flows
      measure: flows.all.goodput_mbps / count * sqrt((1 / jain - 1) * count / (count - 1))
      unit: Mbit/s
      kind: throughput
      table:
        count=2:  [0.6]
        count=4:  [0.12]
        count=6:  [0.1]
        count=8:  [0.05]
        count=10: [1.19]
    - name: fairness
      measure: jain
      kind: jain
      table:
        count=2:  [1.0]
        count=4:  [1.0]
        count=6:  [1.0]
        count=8:  [1.0]
        count=10: [0.99]
  figures:
    - name: table3
      title: Goodput of single LTCP-RC flows
      panels:
        - x: count
          y: [flows.all.min_goodput_mbps, flows.all.goodput_mbps / count, flows.all.max_goodput_mbps]
          names: [least, mean, greatest]
          x_label: flows
          y_label: goodput (Mbit/s)
