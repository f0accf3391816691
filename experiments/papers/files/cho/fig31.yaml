name: cho-fig31
description: A-TCP, as a SACK flow joins and leaves
duration: 300s
warmup: 0s
repeat: 10
bottleneck: {rate: 100Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: other
    cc: a-tcp
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
  - name: standard
    cc: reno
    start: 100s
    stop: 200s
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
windows:
  before: {from: 0s, to: 100s}
  shared: {from: 100s, to: 200s}
  after: {from: 220s, to: 300s}
  knee: {from: 10s, to: 12s}
cases:
  - {name: a-tcp, set: {flows.other.cc: a-tcp}}
  - {name: sack,  set: {flows.other.cc: reno}}
sweep:
  bottleneck.rate: [100Mbit, 10Mbit]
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
  shows: Fig. 31, 32 and 34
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
    - The paper shows one run; this takes the mean of ten, and draws the first.
    - >-
      "High throughput" alone is taken as more than one SACK flow gets, so that case is run too.
    - At 10 Mbit/s the flows keep the times that they have at 100.
  claims:
    - name: alone at first, A-TCP uses more of the link than SACK
      at: a-tcp 100Mbit
      measure: windows.before.utilization
      above: at("sack").windows.before.utilization
      thesis: A-TCP fills the link, yet leaves SACK its share
    - name: alone again, A-TCP uses more of the link than SACK
      at: a-tcp 100Mbit
      measure: windows.after.utilization
      above: at("sack").windows.after.utilization
      thesis: A-TCP fills the link, yet leaves SACK its share
    - name: SACK's goodput against A-TCP, over that against SACK
      at: a-tcp
      each: [100Mbit, 10Mbit]
      measure: windows.shared.flows.standard.goodput_mbps / at("sack").windows.shared.flows.standard.goodput_mbps
      kind: ratio
      published: 1
      thesis: A-TCP fills the link, yet leaves SACK its share
      basis: words
    - name: strength at the first knee
      at: a-tcp 100Mbit
      measure: windows.knee.flows.other.vars.knee_k
      kind: ratio
      published: 11
  figures:
    - name: fig31
      title: A-TCP and SACK at 100 Mbit/s
      panels:
        - {at: a-tcp 100Mbit, x: time, y: [flows.other.goodput, flows.standard.goodput]}
        - {at: a-tcp 100Mbit, x: time, y: [flows.other.cwnd, flows.standard.cwnd]}
    - name: fig32
      title: Inside A-TCP
      panels:
        - {at: a-tcp 100Mbit, x: time, y: [flows.other.rtt, flows.other.vars.ref_delay_ms], y_label: delay (ms)}
        - at: a-tcp 100Mbit
          x: time
          y: [flows.other.vars.knee_cwnd, flows.other.vars.knee_cwnd_ref]
          y_label: window (segments)
        - {at: a-tcp 100Mbit, x: time, y: [flows.other.vars.k, flows.other.vars.knee_k], y_label: strength}
    - name: fig34
      title: A-TCP and SACK at 10 Mbit/s
      panels:
        - {at: a-tcp 10Mbit, x: time, y: [flows.other.goodput, flows.standard.goodput]}
        - {at: a-tcp 10Mbit, x: time, y: [flows.other.cwnd, flows.standard.cwnd]}
