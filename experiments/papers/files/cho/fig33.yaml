name: cho-fig33
description: What a SACK flow gets against seven kinds of TCP at 100 Mbit/s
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
cases:
  - {name: sack,     set: {flows.other.cc: reno}}
  - {name: hstcp,    set: {flows.other.cc: hstcp, flows.other.params: {follow: linux}}}
  - {name: scalable, set: {flows.other.cc: scalable}}
  - {name: htcp,     set: {flows.other.cc: htcp}}
  - {name: bic,      set: {flows.other.cc: bic}}
  - {name: fast,     set: {flows.other.cc: fast}}
  - {name: a-tcp,    set: {flows.other.cc: a-tcp}}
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
  shows: Fig. 33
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
    - The figures for HighSpeed are those that the text gives for the same experiment in Fig. 21.
  claims:
    - name: SACK's goodput against SACK, its fair share
      at: sack
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      kind: throughput
      published: 41
    - name: SACK gets less than its fair share
      each: [hstcp, scalable, htcp, bic]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("sack").flows.standard.goodput_mbps
    - name: SACK gets more than its fair share against FAST
      at: fast
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      above: at("sack").flows.standard.goodput_mbps
    - name: SACK's goodput against A-TCP, over its fair share
      at: a-tcp
      measure: flows.standard.goodput_mbps / at("sack").flows.standard.goodput_mbps
      kind: ratio
      published: 1
      thesis: A-TCP fills the link, yet leaves SACK its share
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
    - name: SACK gets less than against A-TCP
      each: [hstcp, scalable, htcp, bic]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("a-tcp").flows.standard.goodput_mbps
      thesis: A-TCP fills the link, yet leaves SACK its share
  figures:
    - name: fig33
      title: SACK against each kind of TCP at 100 Mbit/s
      panels:
        - x: case
          y: [flows.other.goodput_mbps, flows.standard.goodput_mbps]
          names: [rival, SACK flow]
          x_label: kind of TCP
          y_label: goodput (Mbit/s)
