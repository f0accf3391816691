name: cho-fig12
description: Windows of two TCP-P/1 flows and one standard flow
duration: 100s
warmup: 0s
repeat: 10
bottleneck: {rate: 10Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: group
    cc: tcp-p
    params: {k: 1}
    count: 2
    tcp: {recovery: newreno, byte_counting: false, initial_window: 2, rate_halving: true}
  - name: standard
    cc: reno
    tcp: {recovery: newreno, byte_counting: false, initial_window: 2, rate_halving: true}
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
  shows: Fig. 12
  test_bed: true
  omits:
    - >-
      The senders' own 100 Mbit/s links, with which nine flows take over 30 times one flow's share, where Fig.
      13 has 10.
    - That TCP's time stamps were off, which gives 0.8% more goodput.
  assumptions:
    - >-
      The text gives no buffer but the network card's queue of 100 packets, which is taken. The rate counts
      Ethernet's 38 bytes a packet (two flows are reported to sum to 94 Mbit/s).
    - >-
      TCP stands for Linux 2.4: NewReno recovery with rate-halving, an initial window of two, and delayed ACKs
      without byte counting (one flow is reported to get 20 Mbit/s at 0.01% loss).
    - Goodput is the mean over the whole transfer, as iperf gives it.
    - >-
      The paper shows one run and its packets in flight; this takes the mean of ten, and draws the windows of
      the first.
  claims:
    - name: goodput of the two TCP-P flows
      measure: flows.group.goodput_mbps
      unit: Mbit/s
      kind: throughput
      published: 4.73
    - name: goodput of the standard flow
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      kind: throughput
      published: 4.78
  figures:
    - name: fig12
      title: Two TCP-P/1 flows and one standard flow
      panels:
        - {x: time, y: [flows.group.cwnd]}
        - {x: time, y: [flows.standard.cwnd]}
