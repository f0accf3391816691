name: zhang-table3
description: HighSpeed, gHSTCP and Reno under RED with max_p 0.1
let: {cc: hstcp, s1: reno, s2: reno, access_buffer: 1bdp}   # cc is group S2's; s1 and s2 are each group's recovery
duration: 200s
warmup: 100s
bottleneck:
  rate: 2.5Gbit
  rtt: 100ms
  buffer: 10000p
  queue: {type: red, min: 2500, max: 7500, max_p: 0.1, weight: 0.002, gentle: true}
flows:   # an entry for each flow, as each has its own access link
  - {name: s1a, cc: reno, access: 100Mbit, access_buffer: $access_buffer, tcp: {recovery: $s1, delayed_ack: false, initial_window: 2}}
  - {name: s1b, cc: reno, access: 100Mbit, access_buffer: $access_buffer, tcp: {recovery: $s1, delayed_ack: false, initial_window: 2}}
  - {name: s1c, cc: reno, access: 100Mbit, access_buffer: $access_buffer, tcp: {recovery: $s1, delayed_ack: false, initial_window: 2}}
  - {name: s1d, cc: reno, access: 100Mbit, access_buffer: $access_buffer, tcp: {recovery: $s1, delayed_ack: false, initial_window: 2}}
  - {name: s1e, cc: reno, access: 100Mbit, access_buffer: $access_buffer, tcp: {recovery: $s1, delayed_ack: false, initial_window: 2}}
  - {name: s2a, cc: $cc, access: 1Gbit, access_buffer: $access_buffer, tcp: {recovery: $s2, delayed_ack: false, initial_window: 2}}
  - {name: s2b, cc: $cc, access: 1Gbit, access_buffer: $access_buffer, tcp: {recovery: $s2, delayed_ack: false, initial_window: 2}}
  - {name: s2c, cc: $cc, access: 1Gbit, access_buffer: $access_buffer, tcp: {recovery: $s2, delayed_ack: false, initial_window: 2}}
  - {name: s2d, cc: $cc, access: 1Gbit, access_buffer: $access_buffer, tcp: {recovery: $s2, delayed_ack: false, initial_window: 2}}
  - {name: s2e, cc: $cc, access: 1Gbit, access_buffer: $access_buffer, tcp: {recovery: $s2, delayed_ack: false, initial_window: 2}}
  - {name: background, udp: {rate: 25Mbit, spacing: poisson}}
windows:
  part_1: {from: 100s, to: 120s}
  part_2: {from: 120s, to: 140s}
  part_3: {from: 140s, to: 160s}
  part_4: {from: 160s, to: 180s}
  part_5: {from: 180s, to: 200s}
cases:
  - {name: case8,  set: {let.s1: reno, let.s2: reno, let.cc: hstcp}}
  - {name: case9,  set: {let.s1: reno, let.s2: sack, let.cc: hstcp}}
  - {name: case10, set: {let.s1: sack, let.s2: sack, let.cc: hstcp}}
  - {name: case11, set: {let.s1: reno, let.s2: reno, let.cc: ghstcp}}
  - {name: case12, set: {let.s1: reno, let.s2: sack, let.cc: ghstcp}}
  - {name: case13, set: {let.s1: sack, let.s2: sack, let.cc: ghstcp}}
sweep:
  bottleneck.rtt: [50ms, 100ms, 200ms]
vary:
  # Of the UDP background, neither rate nor shape is given. Here it comes in bursts, for a tenth of the time,
  # and takes from 0.1% to 4% of the link.
  flows.background.udp:
    - {rate: 250Mbit, on_for: {distribution: exponential, mean: 100ms}, off_for: {distribution: exponential, mean: 900ms}}
  flows.background.udp.rate: 25Mbit..1Gbit
  # No queue is given for the access links: ns-2's default, or an ample one.
  let.access_buffer: [50p, 1bdp]

paper:
  source: >-
    Z. Zhang, G. Hasegawa and M. Murata, Performance Analysis and Improvement of HighSpeed TCP with
    TailDrop/RED Routers
  shows: Table 3
  assumptions:
    - >-
      TCP is as in ns-2: an ACK for each packet, and an initial window of two. Without SACK, recovery is
      classic Reno, which times out on several losses in a window.
    - The paper's delays of 25, 50 and 100 ms are one-way; access links add none.
    - >-
      No duration is given. Runs last 200 s, a thousand of the longest RTT, and the latter half is measured,
      as in the paper.
    - No rate is given for the UDP background. It is 1% of the link, with Poisson spacing.
    - >-
      No buffer is given for the access links. It is one bandwidth-delay product of each, with which a Reno
      flow can fill its link, as the text says that they do.
    - >-
      Utilisation is total goodput over 2.5 Gbit/s: the published values level off near 97.5%, the share of a
      packet that is payload.
    - >-
      The table's throughputs are bars that are not at hand, and its confidence intervals describe the
      authors' sampling; neither is claimed.
    - RED is gentle, as in ns-2.
  claims:
    - name: utilisation
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps / 2500 * 100
      unit: "%"
      kind: utilization
      table:
        case8:  [66.891, 57.937, 61.054]
        case9:  [93.889, 90.303, 88.831]
        case10: [93.920, 90.356, 88.943]
        case11: [81.549, 69.398, 64.702]
        case12: [95.065, 91.388, 89.124]
        case13: [95.062, 91.595, 89.240]
    - name: max-min fairness
      each: [50ms, 100ms, 200ms]
      measure: jain_maxmin
      kind: jain
      table:
        case8:  [0.998, 0.920, 0.881]
        case9:  [0.782, 0.666, 0.600]
        case10: [0.841, 0.710, 0.635]
        case11: [0.998, 0.993, 0.885]
        case12: [0.979, 0.838, 0.625]
        case13: [0.993, 0.906, 0.691]
    - name: SACK for HighSpeed raises the total
      at: case9
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("case8").goodput_mbps
    - name: gHSTCP is fairer than HighSpeed
      at: case13
      each: [50ms, 100ms, 200ms]
      measure: jain_maxmin
      above: at("case10").jain_maxmin
      thesis: gHSTCP is fairer to Reno than HighSpeed is
  figures:
    - name: table3
      title: HighSpeed, gHSTCP and Reno under RED with max_p 0.1
      each: [50ms, 100ms, 200ms]
      panels:
        - x: case
          y: [flows.s1a.goodput_mbps + flows.s1b.goodput_mbps + flows.s1c.goodput_mbps + flows.s1d.goodput_mbps + flows.s1e.goodput_mbps, flows.s2a.goodput_mbps + flows.s2b.goodput_mbps + flows.s2c.goodput_mbps + flows.s2d.goodput_mbps + flows.s2e.goodput_mbps]
          names: [S1, S2]
          x_label: case
          y_label: goodput (Mbit/s)
        - {x: case, y: [jain_maxmin], x_label: case, y_label: max-min Jain's index}
