name: tan-fig4
description: Bandwidth stolen from one standard flow on a link with a small buffer
duration: 300s
warmup: 100s
repeat: 3
bottleneck: {rate: 100Mbit, rtt: 140ms, buffer: 110p}
flows:
  - name: fast
    cc: ctcp
    count: 1
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: standard
    cc: reno
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
stolen: {victim: standard}
cases:
  - {name: ctcp,  set: {flows.fast.cc: ctcp}}
  - {name: tube,  set: {flows.fast.cc: ctcp-tube}}
  - {name: hstcp, set: {flows.fast.cc: hstcp}}
sweep:
  flows.fast.count: [1, 2, 3, 4, 5]
vary:
  # No duration is given, nor whether the start was left out.
  warmup: 0..50s
  duration: 60s..300s
  # The access links were in a figure: as fast as the bottleneck or ten times so, with ns-2's default queue or
  # an ample one.
  flows.*.access: [100Mbit, 1Gbit]
  flows.*.access_buffer: [50p, 1bdp]

paper:
  source: >-
    K. Tan, J. Song, M. Sridharan and C.-Y. Ho, CTCP-TUBE: Improving TCP-Friendliness Over Low-Buffered
    Network Links
  shows: Fig. 2 and 4
  fitted:
    - Compound's sample=max
  assumptions:
    - >-
      Packets are 1,500 bytes (50 of them are called 0.6% of 1 Gbit/s times 100 ms). TCP is as in ns-2: SACK,
      an ACK for each packet, an initial window of two.
    - >-
      Inferred, as Fig. 1 is not at hand: 100 Mbit/s and an RTT of 140 ms (110 packets are called 14 ms, and
      under 10% of the bandwidth-delay product).
    - >-
      No duration is given. Runs last 300 s and the first 100 s are left out, which lets a standard flow on
      these links come near its steady state.
    - >-
      Bandwidth stolen is worded as a ratio of goodputs but used as one minus that ratio, which is the metric
      here. Where the text says that a scheme stays TCP-friendly, the published value is taken as 0.
  claims:
    - name: stolen by one Compound flow
      at: ctcp count=1
      measure: stolen
      kind: stolen
      published: 0
      basis: words
    - name: stolen by five flows
      at: count=5
      each: [ctcp, hstcp]
      measure: stolen
      kind: stolen
      published: 0.8
    - name: five Compound flows steal more than one
      at: ctcp count=5
      measure: stolen
      above: at("count=1").stolen
    - name: stolen by TUBE
      at: tube
      each: [count=1, count=2, count=3, count=4, count=5]
      measure: stolen
      kind: stolen
      published: 0
      basis: words
      cause: >-
        With few packets of buffer to a flow, the delay windows overrun the queue before they see it. The paper
        gives no constants for their growth, and its "TCP-friendly" is taken as 0.
    - name: TUBE steals less than fixed gamma
      at: tube
      each: [count=3, count=4, count=5]
      measure: stolen
      below: at("ctcp").stolen
      thesis: TUBE steals less than Compound with a fixed gamma
    - name: gamma with four flows in all
      at: tube count=3
      measure: flows.fast.vars.gamma
      unit: packets
      kind: ratio
      published: 21
  figures:
    - name: fig4
      title: Bandwidth stolen from one standard flow
      panels:
        - {x: count, y: [stolen * 100], x_label: high-speed flows, y_label: bandwidth stolen (%)}
