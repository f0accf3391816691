name: cho-fig18
description: Parallel flows and TCP-P/k against one flow, with 0.01% random loss
let: {k: 1}
duration: 100s
warmup: 0s
repeat: 10
bottleneck: {rate: 100Mbit, overhead: 38, rtt: 50ms, buffer: 100p, loss: 0.01%}
flows:
  - name: group
    cc: reno
    tcp: {recovery: newreno, byte_counting: false, initial_window: 2, rate_halving: true}
  - name: standard
    cc: reno
    tcp: {recovery: newreno, byte_counting: false, initial_window: 2, rate_halving: true}
cases:
  - {name: parallel, set: {flows.group.count: $k}}
  - {name: tcp-p,    set: {flows.group.cc: tcp-p, flows.group.count: 10, flows.group.params: {k: $k}}}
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
  shows: Fig. 18 and 19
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
      The measured points were in the figures. The text says that they follow eq. 3.14, sqrt(k(4k-1)/3), so
      that stands as the published ratio.
    - The point k = 0, the standard flow alone, is left out.
  claims:
    - name: goodput of one flow on a link that is not full
      at: parallel k=1
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      kind: throughput
      published: 20
    - name: group's goodput over the standard flow's
      each: [k=1, k=2, k=3, k=4, k=5, k=6, k=7, k=8, k=9, k=10]
      measure: flows.group.goodput_mbps / flows.standard.goodput_mbps
      kind: ratio
      table:
        parallel: [1.0, 2.16, 3.32, 4.47, 5.63, 6.78, 7.94, 9.09, 10.25, 11.4]
        tcp-p:    [1.0, 2.16, 3.32, 4.47, 5.63, 6.78, 7.94, 9.09, 10.25, 11.4]
      basis: formula
    - name: more than four flows take from the standard flow
      at: parallel
      each: [k=6, k=8, k=10]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("k=1").flows.standard.goodput_mbps
  figures:
    - name: fig18
      title: Parallel flows and TCP-P/k with 0.01% loss
      each: [parallel, tcp-p]
      panels:
        - x: k
          y: [flows.group.goodput_mbps, flows.standard.goodput_mbps]
          names: [group, standard flow]
          x_label: flows or strength k
          y_label: goodput (Mbit/s)
    - name: fig19
      title: Goodput of the group over that of one standard flow
      panels:
        - x: k
          y: [flows.group.goodput_mbps / flows.standard.goodput_mbps, 'sqrt(k * (4 * k - 1) / 3)']
          names: [measured, eq. 3.14]
          x_label: flows or strength k
          y_label: ratio of goodputs
