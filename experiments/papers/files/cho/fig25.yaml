name: cho-fig25
description: k parallel SACK flows, and one TCP/k flow, against one SACK flow
let: {k: 1}
duration: 100s
warmup: 0s
repeat: 10
bottleneck: {rate: 100Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: group
    cc: reno
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
  - name: standard
    cc: reno
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
cases:
  - {name: parallel, set: {flows.group.count: $k}}
  - {name: tcp-k,    set: {flows.group.cc: tcp-k, flows.group.count: 1, flows.group.params: {k: $k}}}
sweep:
  let.k: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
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
  shows: Fig. 25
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
      The measured points were in the figure. TCP/k is TCP-P/k with one flow, so eq. 3.17, sqrt(k(4k-1)/3),
      stands as the published ratio.
    - The point k = 0, the standard flow alone, is left out.
    - >-
      At k = 1 the two cases are one and the same run, so they are not compared.
  claims:
    - name: group's goodput over the standard flow's
      each: [k=1, k=2, k=3, k=4, k=5, k=6, k=7, k=8, k=9, k=10]
      measure: flows.group.goodput_mbps / flows.standard.goodput_mbps
      kind: ratio
      table:
        parallel: [1.0, 2.16, 3.32, 4.47, 5.63, 6.78, 7.94, 9.09, 10.25, 11.4]
        tcp-k:    [1.0, 2.16, 3.32, 4.47, 5.63, 6.78, 7.94, 9.09, 10.25, 11.4]
      basis: formula
      cause: >-
        The excess comes from the drop-tail queue, where eq. 3.17 assumes that all packets are equally likely to
        be lost. Under RED the standard flow gets 0.88 and 1.13 of what it gets against 6 and 10 flows. ns-2 has
        TCP/k only with a fraction at each ACK; at k = 10 that takes 44 times a standard flow there, and 41
        here.
      shown_by: >-
        testbed reproduce cho/fig25 --only k=6 --only k=10 --set bottleneck.queue=red --set repeat=5
    - name: standard flow's goodput against TCP/k, over that against k flows
      at: tcp-k
      each: [k=2, k=3, k=4, k=5, k=6, k=7, k=8, k=9, k=10]
      measure: flows.standard.goodput_mbps / at("parallel").flows.standard.goodput_mbps
      kind: ratio
      published: 1
      thesis: TCP/k is as aggressive as k standard flows
      basis: words
      cause: >-
        The excess comes from the drop-tail queue, where eq. 3.17 assumes that all packets are equally likely to
        be lost. Under RED the standard flow gets 0.88 and 1.13 of what it gets against 6 and 10 flows. ns-2 has
        TCP/k only with a fraction at each ACK; at k = 10 that takes 44 times a standard flow there, and 41
        here.
      shown_by: >-
        testbed reproduce cho/fig25 --only k=6 --only k=10 --set bottleneck.queue=red --set repeat=5
  figures:
    - name: fig25
      title: Parallel SACK flows and TCP/k
      each: [parallel, tcp-k]
      panels:
        - x: k
          y: [flows.group.goodput_mbps, flows.standard.goodput_mbps]
          names: [group, standard flow]
          x_label: flows or strength k
          y_label: goodput (Mbit/s)
