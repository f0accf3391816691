name: cho-fig26
description: How long SACK and TCP/4 take to fill a fast link
duration: 400s
warmup: 0s
repeat: 2
bottleneck: {rate: 440Mbit, overhead: 38, rtt: 50ms, buffer: 100p}
flows:
  - name: sender
    cc: reno
    tcp: {recovery: sack, byte_counting: false, initial_window: 2, rate_halving: true}
cases:
  - {name: sack,  set: {flows.sender.cc: reno}}
  - {name: tcp-4, set: {flows.sender.cc: tcp-k, flows.sender.params: {k: 4}}}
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
  shows: Fig. 26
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
    - The run lasts 400 s, as the text tells of a loss at 320 s.
    - >-
      A buffer of 450 packets would fit the times from knee to loss in Fig. 29, but SACK then fills the
      link in 66 s, where the paper has 250.
  claims:
    - name: time to fill the link
      measure: fill_time_s
      unit: s
      kind: time
      table:
        sack:  [250]
        tcp-4: [60]
    - name: TCP/4 fills the link sooner
      at: tcp-4
      measure: fill_time_s
      unit: s
      below: at("sack").fill_time_s
    - name: TCP/4 meets more losses
      at: tcp-4
      measure: flows.sender.loss_events
      above: at("sack").flows.sender.loss_events
  figures:
    - name: fig26
      title: SACK and TCP/4 on the fast link
      each: [sack, tcp-4]
      panels:
        - {x: time, y: [flows.sender.goodput]}
        - {x: time, y: [flows.sender.cwnd]}
