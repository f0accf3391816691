name: jain-fig6
description: Four flows join and leave, 300 s apart
let: {cc: ltcp, params: {}}
duration: 2100s
warmup: 0s
bottleneck: {rate: 1Gbit, rtt: 120ms, buffer: 40ms, mtu: 1040}
flows:
  - name: first
    cc: $cc
    params: $params
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: second
    cc: $cc
    params: $params
    start: 300s
    stop: 1800s
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: third
    cc: $cc
    params: $params
    start: 600s
    stop: 1500s
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: fourth
    cc: $cc
    params: $params
    start: 900s
    stop: 1200s
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
windows:
  two: {from: 300s, to: 600s}
  four: {from: 900s, to: 1200s}
  settled: {from: 1150s, to: 1200s}
  leaving: {from: 1200s, to: 2100s}
  settled_1: {from: 1150s, to: 1160s}
  settled_2: {from: 1160s, to: 1170s}
  settled_3: {from: 1170s, to: 1180s}
  settled_4: {from: 1180s, to: 1190s}
  settled_5: {from: 1190s, to: 1200s}
  leaving_1: {from: 1200s, to: 1380s}
  leaving_2: {from: 1380s, to: 1560s}
  leaving_3: {from: 1560s, to: 1740s}
  leaving_4: {from: 1740s, to: 1920s}
  leaving_5: {from: 1920s, to: 2100s}
cases:
  - {name: ltcp,      set: {let.cc: ltcp}}
  - {name: ltcp-rc,   set: {let.cc: ltcp-rc, let.params: {mode: fixed, c: 0.5}}}
  - {name: on-off,    set: {let.cc: ltcp-rc, let.params: {mode: on-off}}}
  - {name: full-half, set: {let.cc: ltcp-rc, let.params: {mode: full-half}}}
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
  shows: Fig. 6 and 11
  assumptions:
    - >-
      Inferred: packets are 1,040 bytes (two flows of 480.77 Mbit/s make 1000/1.04), with an ACK for each. The
      buffer is the bottleneck's rate times its one-way delay; 40 ms predicts the drop rate given for LTCP.
    - A packet carries 988 bytes of payload where ns-2 has 1,000, so goodput is 1.2% lower.
    - The initial window is two, and the 2.4 Gbit/s access links have ample queues.
    - One run of each case, as in the paper.
    - The text gives the interval of Fig. 11 as 300 ms; it is taken as the 300 s of Fig. 6.
    - Faster convergence is taken as a higher Jain's index over the 300 s after a flow joins.
  claims:
    - name: it converges faster than LTCP when the second flow joins
      each: [ltcp-rc, on-off, full-half]
      measure: windows.two.jain
      above: at("ltcp").windows.two.jain
      thesis: LTCP-RC converges sooner than LTCP, and is fairer across RTTs
    - name: it converges faster than LTCP when the fourth flow joins
      each: [ltcp-rc, on-off, full-half]
      measure: windows.four.jain
      above: at("ltcp").windows.four.jain
      thesis: LTCP-RC converges sooner than LTCP, and is fairer across RTTs
    - name: four flows reach equal shares
      each: [ltcp-rc, on-off, full-half]
      measure: windows.settled.jain
      kind: jain
      published: 1
      basis: words
    - name: utilisation while flows leave
      each: [ltcp, ltcp-rc, on-off, full-half]
      measure: windows.leaving.utilization
      kind: utilization
      published: 1
      basis: words
  figures:
    - name: fig6
      title: Flows of LTCP and LTCP-RC join and leave
      each: [ltcp, ltcp-rc]
      panels:
        - {x: time, y: [flows.first.goodput, flows.second.goodput, flows.third.goodput, flows.fourth.goodput]}
    - name: fig11
      title: Flows of adaptive LTCP-RC join and leave
      each: [on-off, full-half]
      panels:
        - {x: time, y: [flows.first.goodput, flows.second.goodput, flows.third.goodput, flows.fourth.goodput]}
