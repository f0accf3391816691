name: zhang-table6
description: HighSpeed, gHSTCP and Reno under gARED
let: {cc: hstcp, s1: reno, s2: reno, access_buffer: 1bdp}   # cc is group S2's; s1 and s2 are each group's recovery
duration: 600s
warmup: 300s
bottleneck:
  rate: 2.5Gbit
  rtt: 100ms
  buffer: 10000p
  queue: {type: gared, min: 2500, max: 7500}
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
  part_1: {from: 300s, to: 360s}
  part_2: {from: 360s, to: 420s}
  part_3: {from: 420s, to: 480s}
  part_4: {from: 480s, to: 540s}
  part_5: {from: 540s, to: 600s}
cases:
  - {name: case26, set: {let.s1: reno, let.s2: reno, let.cc: hstcp}}
  - {name: case27, set: {let.s1: reno, let.s2: sack, let.cc: hstcp}}
  - {name: case28, set: {let.s1: sack, let.s2: sack, let.cc: hstcp}}
  - {name: case29, set: {let.s1: reno, let.s2: reno, let.cc: ghstcp}}
  - {name: case30, set: {let.s1: reno, let.s2: sack, let.cc: ghstcp}}
  - {name: case31, set: {let.s1: sack, let.s2: sack, let.cc: ghstcp}}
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
  shows: Table 6
  fitted:
    - gARED's test=packet
  assumptions:
    - >-
      TCP is as in ns-2: an ACK for each packet, and an initial window of two. Without SACK, recovery is
      classic Reno, which times out on several losses in a window.
    - The paper's delays of 25, 50 and 100 ms are one-way; access links add none.
    - >-
      No duration is given. Runs last 600 s, since max_p needs hundreds of seconds to come down from 0.1. The
      latter half is measured, as in the paper.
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
    - >-
      A comparison with another table is claimed at each delay at which the paper's own values bear it out.
  claims:
    - name: utilisation
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps / 2500 * 100
      unit: "%"
      kind: utilization
      table:
        case26: [96.761, 90.103, 79.353]
        case27: [97.543, 97.406, 95.702]
        case28: [97.508, 97.425, 96.357]
        case29: [97.277, 95.227, 94.362]
        case30: [97.511, 97.328, 96.307]
        case31: [97.310, 97.443, 96.528]
    - name: max-min fairness
      each: [50ms, 100ms, 200ms]
      measure: jain_maxmin
      kind: jain
      table:
        case26: [0.976, 0.895, 0.827]
        case27: [0.980, 0.844, 0.555]
        case28: [0.975, 0.789, 0.652]
        case29: [1.000, 0.995, 0.942]
        case30: [1.000, 0.990, 0.824]
        case31: [1.000, 1.000, 0.962]
    - name: gHSTCP is fairer than HighSpeed
      at: case31
      each: [50ms, 100ms, 200ms]
      measure: jain_maxmin
      above: at("case28").jain_maxmin
      thesis: gHSTCP is fairer to Reno than HighSpeed is
    - name: fairness falls as the delay grows
      at: 200ms
      each: [case26, case27, case28]
      measure: jain_maxmin
      below: at("50ms").jain_maxmin
    - name: gARED uses more of the link than Adaptive RED
      at: case26
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case20").goodput_mbps
      thesis: gARED uses more of the link than Adaptive RED
      cause: >-
        At 200 ms the run is too short for gARED. With 2,000 s for both queues, it uses more of the link.
      shown_by: >-
        testbed reproduce zhang/table5 zhang/table6 --only 200ms --set duration=2000s --set warmup=1000s --set windows=
    - name: gARED uses more of the link than Adaptive RED
      at: case27
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case21").goodput_mbps
      thesis: gARED uses more of the link than Adaptive RED
    - name: gARED uses more of the link than Adaptive RED
      at: case28
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case22").goodput_mbps
      thesis: gARED uses more of the link than Adaptive RED
    - name: gARED uses more of the link than Adaptive RED
      at: case29
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case23").goodput_mbps
      thesis: gARED uses more of the link than Adaptive RED
    - name: gARED uses more of the link than Adaptive RED
      at: case30
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case24").goodput_mbps
      thesis: gARED uses more of the link than Adaptive RED
    - name: gARED uses more of the link than Adaptive RED
      at: case31
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case25").goodput_mbps
      thesis: gARED uses more of the link than Adaptive RED
      cause: >-
        At 200 ms the run is too short for gARED. With 2,000 s for both queues, it uses more of the link.
        At 100 ms the two are level within the interval.
      shown_by: >-
        testbed reproduce zhang/table5 zhang/table6 --only 200ms --set duration=2000s --set warmup=1000s --set windows=
    - name: it uses more of the link than HighSpeed with Adaptive RED
      at: case29
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case20").goodput_mbps
      thesis: gHSTCP with gARED beats HighSpeed with Adaptive RED
    - name: it uses more of the link than HighSpeed with Adaptive RED
      at: case30
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case21").goodput_mbps
      thesis: gHSTCP with gARED beats HighSpeed with Adaptive RED
    - name: it uses more of the link than HighSpeed with Adaptive RED
      at: case31
      each: [50ms, 100ms, 200ms]
      measure: goodput_mbps
      unit: Mbit/s
      above: at("zhang/table5 case22").goodput_mbps
      thesis: gHSTCP with gARED beats HighSpeed with Adaptive RED
      cause: >-
        At 200 ms the run is too short for gARED. With 2,000 s for both queues, it uses more of the link.
      shown_by: >-
        testbed reproduce zhang/table5 zhang/table6 --only 200ms --set duration=2000s --set warmup=1000s --set windows=
    - name: it is fairer than HighSpeed with Adaptive RED
      at: case29
      each: [50ms, 100ms]
      measure: jain_maxmin
      above: at("zhang/table5 case20").jain_maxmin
      thesis: gHSTCP with gARED beats HighSpeed with Adaptive RED
    - name: it is fairer than HighSpeed with Adaptive RED
      at: case30
      each: [50ms, 100ms, 200ms]
      measure: jain_maxmin
      above: at("zhang/table5 case21").jain_maxmin
      thesis: gHSTCP with gARED beats HighSpeed with Adaptive RED
    - name: it is fairer than HighSpeed with Adaptive RED
      at: case31
      each: [50ms, 100ms, 200ms]
      measure: jain_maxmin
      above: at("zhang/table5 case22").jain_maxmin
      thesis: gHSTCP with gARED beats HighSpeed with Adaptive RED
  figures:
    - name: table6
      title: HighSpeed, gHSTCP and Reno under gARED
      each: [50ms, 100ms, 200ms]
      panels:
        - x: case
          y: [flows.s1a.goodput_mbps + flows.s1b.goodput_mbps + flows.s1c.goodput_mbps + flows.s1d.goodput_mbps + flows.s1e.goodput_mbps, flows.s2a.goodput_mbps + flows.s2b.goodput_mbps + flows.s2c.goodput_mbps + flows.s2d.goodput_mbps + flows.s2e.goodput_mbps]
          names: [S1, S2]
          x_label: case
          y_label: goodput (Mbit/s)
        - {x: case, y: [jain_maxmin], x_label: case, y_label: max-min Jain's index}
