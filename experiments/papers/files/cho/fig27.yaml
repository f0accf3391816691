name: cho-fig27
description: A SACK flow's knee window, as another joins and leaves
duration: 300s
warmup: 0s
repeat: 10
bottleneck: {rate: 100Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: other
    cc: a-tcp
    params: {max_k: 1}
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
  - name: standard
    cc: reno
    start: 100s
    stop: 200s
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
windows:
  before: {from: 50s, to: 100s}
  shared: {from: 100s, to: 200s}
  after: {from: 250s, to: 300s}
  settled: {from: 150s, to: 200s}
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
  shows: Fig. 27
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
    - The watched flow is A-TCP held at k = 1, which is SACK with the knee traced.
    - The knee is averaged over the second half of each 100 s, as it changes only when the queue next builds.
  claims:
    - name: knee window in competition, over that alone
      measure: windows.settled.flows.other.vars.knee_cwnd / windows.before.flows.other.vars.knee_cwnd
      kind: ratio
      published: 0.5
    - name: knee window afterwards, over that before
      measure: windows.after.flows.other.vars.knee_cwnd / windows.before.flows.other.vars.knee_cwnd
      kind: ratio
      published: 1
      basis: words
    - name: the two flows share fairly
      measure: windows.shared.jain
      kind: jain
      published: 1
      basis: words
  figures:
    - name: fig27
      title: The knee of a SACK flow
      panels:
        - {x: time, y: [flows.other.goodput, flows.standard.goodput]}
        - {x: time, y: [flows.other.cwnd, flows.other.vars.knee_cwnd], y_label: window (segments)}
        - {x: time, y: [flows.other.rtt, flows.other.vars.ref_delay_ms], y_label: delay (ms)}
