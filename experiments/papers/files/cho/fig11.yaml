name: cho-fig11
description: One to ten TCP-P/1 flows against one standard flow
duration: 100s
warmup: 0s
repeat: 10
bottleneck: {rate: 100Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: group
    cc: tcp-p
    params: {k: 1}
    tcp: {recovery: newreno, byte_counting: false, initial_window: 2, rate_halving: true}
  - name: standard
    cc: reno
    tcp: {recovery: newreno, byte_counting: false, initial_window: 2, rate_halving: true}
sweep:
  bottleneck.rate: [100Mbit, 10Mbit]
  flows.group.count: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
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
  shows: Fig. 11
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
  claims:
    - name: group's goodput over the standard flow's
      each: [count=1, count=2, count=3, count=4, count=5, count=6, count=7, count=8, count=9, count=10]
      measure: flows.group.goodput_mbps / flows.standard.goodput_mbps
      kind: ratio
      table:
        100Mbit: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
        10Mbit:  [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
      thesis: TCP-P/k is as aggressive as k standard flows
      basis: words
  figures:
    - name: fig11
      title: TCP-P with k = 1 against one standard flow
      each: [100Mbit, 10Mbit]
      panels:
        - x: count
          y: [flows.group.goodput_mbps, flows.standard.goodput_mbps]
          names: [group, standard flow]
          x_label: TCP-P flows
          y_label: goodput (Mbit/s)
