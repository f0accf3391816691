name: cho-fig50
description: Five parallel flows of eight kinds against one SACK flow
duration: 100s
warmup: 0s
repeat: 10
bottleneck: {rate: 100Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: group
    cc: reno
    count: 5
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
  - name: standard
    cc: reno
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
cases:
  - {name: sack,     set: {flows.group.cc: reno}}
  - {name: hstcp,    set: {flows.group.cc: hstcp, flows.group.params: {follow: linux}}}
  - {name: scalable, set: {flows.group.cc: scalable}}
  - {name: htcp,     set: {flows.group.cc: htcp}}
  - {name: bic,      set: {flows.group.cc: bic}}
  - {name: fast,     set: {flows.group.cc: fast}}
  - {name: a-tcp,    set: {flows.group.cc: a-tcp}}
  - {name: a-tcp-p,  set: {flows.group.cc: a-tcp-p}}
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
  shows: Fig. 50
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
    - Goodput is the mean over the whole transfer, as iperf gives it.
    - >-
      The paper ran the rivals as patches for Linux 2.4. HighSpeed therefore takes Linux's form, with the RFC's
      table; the others have this program's defaults.
  claims:
    - name: SACK gets less than against A-TCP-P
      each: [sack, hstcp, scalable, htcp, bic, fast, a-tcp]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("a-tcp-p").flows.standard.goodput_mbps
      thesis: A-TCP-P does so with any number of flows
    - name: five FAST flows' goodput over five HighSpeed flows'
      at: fast
      measure: flows.group.goodput_mbps / at("hstcp").flows.group.goodput_mbps
      kind: ratio
      published: 1
      basis: words
  figures:
    - name: fig50
      title: One SACK flow against five parallel flows
      panels:
        - x: case
          y: [flows.group.goodput_mbps, flows.standard.goodput_mbps]
          names: [five flows, SACK flow]
          x_label: kind of TCP
          y_label: goodput (Mbit/s)
