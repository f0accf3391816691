name: cho-fig44
description: How long four SACK and four A-TCP-P flows take to fill a fast link
duration: 200s
warmup: 0s
repeat: 3
bottleneck: {rate: 440Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: sender
    cc: reno
    count: 4
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
cases:
  - {name: sack,    set: {flows.sender.cc: reno}}
  - {name: a-tcp-p, set: {flows.sender.cc: a-tcp-p}}
vary:
  # No queue is given for the gigabit cards; Linux's default was 100 packets, and later 1,000.
  bottleneck.buffer: 50p..1000p
  # The hosts' timing noise is not given: from none to that of a busy PC of the time.
  bottleneck.jitter: 0..1ms
  # Linux 2.4 starts from the threshold that its last connection left, and no run is said to be the first.
  flows.*.tcp.initial_threshold: 32..1000

paper:
  source: >-
    S. Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product
    Networks, PhD dissertation, Texas A&M University, 2006
  shows: Fig. 44
  test_bed: true
  assumptions:
    - >-
      Inferred, as the drawing of the test-bed is not at hand: the buffer is the 100-packet queue of the
      network card, and the rate counts Ethernet's 38 bytes a packet (two flows are reported to sum to 94
      Mbit/s).
    - >-
      TCP stands for Linux 2.4: SACK recovery with rate-halving, an initial window of two, and delayed ACKs
      without byte counting (one flow is reported to get 20 Mbit/s at 0.01% loss).
    - The "1 Gbit/s" link runs at 440 Mbit/s, the limit that the text gives for its hardware.
    - The link counts as full once it is 95% used for a second; the paper reads that time off a graph.
    - The run lasts 200 s, which holds several losses.
    - >-
      A buffer of 450 packets would fit the times from knee to loss in Fig. 29, but SACK then fills the
      link in 66 s, where the paper has 250.
  claims:
    - name: time to fill the link
      measure: fill_time_s
      unit: s
      kind: time
      table:
        sack:    [50]
        a-tcp-p: [10]
    - name: A-TCP-P fills the link sooner
      at: a-tcp-p
      measure: fill_time_s
      unit: s
      below: at("sack").fill_time_s
      thesis: A-TCP-P does so with any number of flows
    - name: A-TCP-P loses less
      at: a-tcp-p
      measure: drop_rate
      below: at("sack").drop_rate
  figures:
    - name: fig44
      title: Four parallel flows on the fast link
      each: [sack, a-tcp-p]
      panels:
        - {x: time, y: [flows.sender.goodput], sum: true}
        - {x: time, y: [flows.sender.cwnd], sum: true}
