name: cho-fig21
description: A SACK flow joins one of six kinds of TCP
duration: 140s
warmup: 40s
repeat: 10
bottleneck: {rate: 100Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: other
    cc: reno
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
  - name: standard
    cc: reno
    start: 40s
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
windows:
  alone: {from: 0s, to: 40s}
cases:
  - {name: sack,     set: {flows.other.cc: reno}}
  - {name: hstcp,    set: {flows.other.cc: hstcp, flows.other.params: {follow: linux}}}
  - {name: scalable, set: {flows.other.cc: scalable}}
  - {name: htcp,     set: {flows.other.cc: htcp}}
  - {name: bic,      set: {flows.other.cc: bic}}
  - {name: fast,     set: {flows.other.cc: fast}}
vary:
  # Only the card's queue of 100 packets is named; a driver's ring and NIST Net may hold more.
  bottleneck.buffer: 50p..250p
  # The hosts' timing noise is not given: from none to that of a busy PC of the time.
  bottleneck.jitter: 0..1ms
  # Linux 2.4 starts from the threshold that its last connection left, and no run is said to be the first.
  flows.*.tcp.initial_threshold: 32..1000
  # Without and with the senders' own links. Their queue is ample, as Linux holds a sender back at its own card.
  flows.*.access: [null, 100Mbit]

paper:
  source: >-
    S. Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product
    Networks, PhD dissertation, Texas A&M University, 2006
  shows: Fig. 21, 22 and 23
  test_bed: true
  omits:
    - >-
      The senders' own 100 Mbit/s links, with which nine flows take over 30 times one flow's share, where Fig.
      13 has 10.
  assumptions:
    - >-
      The text gives no buffer but the network card's queue of 100 packets, which is taken. The rate counts
      Ethernet's 38 bytes a packet (two flows are reported to sum to 94 Mbit/s).
    - >-
      TCP stands for Linux 2.4: SACK recovery with rate-halving, an initial window of two, and delayed ACKs
      without byte counting (one flow is reported to get 20 Mbit/s at 0.01% loss).
    - >-
      The paper ran the rivals as patches for Linux 2.4. HighSpeed therefore takes Linux's form, with the RFC's
      table; the others have this program's defaults.
    - The paper shows one run of each; this takes the mean of ten, and draws the first.
  claims:
    - name: two SACK flows share fairly
      at: sack
      measure: jain
      kind: jain
      published: 1
      basis: words
    - name: SACK's goodput against HighSpeed
      at: hstcp
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      kind: throughput
      published: 19
    - name: HighSpeed's goodput against SACK
      at: hstcp
      measure: flows.other.goodput_mbps
      unit: Mbit/s
      kind: throughput
      published: 75
    - name: SACK gets less against Scalable than against HighSpeed
      at: scalable
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("hstcp").flows.standard.goodput_mbps
    - name: SACK gets less than its rival
      each: [hstcp, scalable, htcp, bic]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: flows.other.goodput_mbps
    - name: SACK gets more than FAST
      at: fast
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      above: flows.other.goodput_mbps
    - name: alone, it uses more of the link than SACK does
      each: [hstcp, scalable, htcp, bic, fast]
      measure: windows.alone.utilization
      above: at("sack").windows.alone.utilization
  figures:
    - name: fig21
      title: SACK joins SACK and HighSpeed
      each: [sack, hstcp]
      panels:
        - {x: time, y: [flows.other.goodput, flows.standard.goodput]}
    - name: fig22
      title: SACK joins Scalable and H-TCP
      each: [scalable, htcp]
      panels:
        - {x: time, y: [flows.other.goodput, flows.standard.goodput]}
    - name: fig23
      title: SACK joins BIC and FAST
      each: [bic, fast]
      panels:
        - {x: time, y: [flows.other.goodput, flows.standard.goodput]}
