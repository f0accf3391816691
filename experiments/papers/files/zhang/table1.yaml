name: zhang-table1
description: HighSpeed and Reno at 2.5 Gbit/s, drop-tail
let: {cc: hstcp, s1: reno, s2: reno, access_buffer: 1bdp}   # cc is group S2's; s1 and s2 are each group's recovery
duration: 200s
warmup: 100s
bottleneck:
  rate: 2.5Gbit
  rtt: 100ms
  buffer: 10000p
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
  - {name: case1, set: {let.s1: reno, let.s2: reno, let.cc: reno}}
  - {name: case2, set: {let.s1: reno, let.s2: reno, let.cc: hstcp}}
  - {name: case3, set: {let.s1: reno, let.s2: sack, let.cc: hstcp}}
  - {name: case4, set: {let.s1: sack, let.s2: sack, let.cc: hstcp}}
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
  shows: Table 1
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
  claims:
    - name: utilisation
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps / 2500 * 100
      unit: "%"
      kind: utilization
      table:
        case1: [87.361, 75.634, 83.989]
        case2: [70.925, 64.362, 60.923]
        case3: [97.489, 97.397, 95.603]
        case4: [97.618, 97.431, 95.668]
    - name: max-min fairness
      each: [50ms, 100ms, 200ms]
      measure: jain_maxmin
      kind: jain
      table:
        case1: [0.994, 0.976, 0.989]
        case2: [0.887, 0.821, 0.747]
        case3: [0.582, 0.581, 0.556]
        case4: [0.652, 0.629, 0.591]
    - name: HighSpeed without SACK lowers the total
      at: case1
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("case2").goodput_mbps
    - name: SACK for HighSpeed raises the total
      at: case3
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("case2").goodput_mbps
    - name: SACK for Reno improves fairness
      at: case4
      each: [50ms, 100ms, 200ms]
      measure: jain_maxmin
      above: at("case3").jain_maxmin
    - name: fairness falls as the delay grows
      at: 200ms
      each: [case2, case3, case4]
      measure: jain_maxmin
      below: at("50ms").jain_maxmin
  figures:
    - name: table1
      title: HighSpeed and Reno at 2.5 Gbit/s, drop-tail
      each: [50ms, 100ms, 200ms]
      panels:
        - x: case
          y: [flows.s1a.goodput_mbps + flows.s1b.goodput_mbps + flows.s1c.goodput_mbps + flows.s1d.goodput_mbps + flows.s1e.goodput_mbps, flows.s2a.goodput_mbps + flows.s2b.goodput_mbps + flows.s2c.goodput_mbps + flows.s2d.goodput_mbps + flows.s2e.goodput_mbps]
          names: [S1, S2]
          x_label: case
          y_label: goodput (Mbit/s)
        - {x: case, y: [jain_maxmin], x_label: case, y_label: max-min Jain's index}
