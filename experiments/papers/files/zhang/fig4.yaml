name: zhang-fig4
description: Windows under RED, and the queue under Adaptive RED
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
cases:
  - {name: hstcp,       set: {let.cc: hstcp}}
  - {name: ghstcp,      set: {let.cc: ghstcp}}
  - {name: hstcp-sack,  set: {let.cc: hstcp, let.s2: sack}}
  - {name: ghstcp-sack, set: {let.cc: ghstcp, let.s2: sack}}
  - {name: ared,        set: {bottleneck.queue: {type: ared, min: 2500, max: 7500}}}
  - {name: ared-sack,   set: {bottleneck.queue: {type: ared, min: 2500, max: 7500}, let.s2: sack}}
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
  shows: Fig. 4, 5 and 6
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
    - RED is gentle, as in ns-2.
    - A queue that is often empty is taken as a link that is idle for over 1% of the time.
  claims:
    - name: without SACK, the fast flows time out
      each: [hstcp, ghstcp]
      measure: flows.s2a.timeouts + flows.s2b.timeouts + flows.s2c.timeouts + flows.s2d.timeouts + flows.s2e.timeouts
      above: 0
    - name: gHSTCP times out less than HighSpeed
      at: ghstcp
      measure: flows.s2a.timeouts + flows.s2b.timeouts + flows.s2c.timeouts + flows.s2d.timeouts + flows.s2e.timeouts
      below: at("hstcp").flows.s2a.timeouts + at("hstcp").flows.s2b.timeouts + at("hstcp").flows.s2c.timeouts + at("hstcp").flows.s2d.timeouts + at("hstcp").flows.s2e.timeouts
    - name: with SACK, the fast flows never time out
      each: [hstcp-sack, ghstcp-sack]
      measure: flows.s2a.timeouts + flows.s2b.timeouts + flows.s2c.timeouts + flows.s2d.timeouts + flows.s2e.timeouts
      below: 1
    - name: the queue is often empty
      each: [hstcp-sack, ghstcp-sack, ared, ared-sack]
      measure: utilization
      below: 0.99
  figures:
    - name: fig4
      title: Windows under RED, without SACK
      each: [hstcp, ghstcp]
      panels:
        - {x: time, y: [flows.s2a.cwnd, flows.s2b.cwnd, flows.s2c.cwnd, flows.s2d.cwnd, flows.s2e.cwnd]}
    - name: fig5
      title: Windows under RED, with SACK
      each: [hstcp-sack, ghstcp-sack]
      panels:
        - {x: time, y: [flows.s2a.cwnd, flows.s2b.cwnd, flows.s2c.cwnd, flows.s2d.cwnd, flows.s2e.cwnd]}
    - name: fig6
      title: Queue under Adaptive RED
      each: [ared, ared-sack]
      panels:
        - {x: time, y: [queue]}
