name: cho-fig47
description: One to ten parallel flows of seven schemes against one SACK flow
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
  - {name: sack,       set: {flows.group.cc: reno}}
  - {name: fractional, set: {flows.group.cc: fractional}}
  - {name: combined,   set: {flows.group.cc: combined}}
  - {name: cocoon,     set: {flows.group.cc: cocoon}}
  - {name: cm,         set: {flows.group.cc: cm}}
  - {name: tcp-p,      set: {flows.group.cc: tcp-p, flows.group.params: {k: 1}}}
  - {name: a-tcp-p,    set: {flows.group.cc: a-tcp-p}}
sweep:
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
  shows: Fig. 47, 48 and 49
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
      Fractional, Combined, COCOON and CM follow the dissertation's descriptions; it ran COCOON and CM in
      their authors' kernels.
    - >-
      The measured points were in the figures, so what the text says of them is checked at 2, 5 and 10 flows.
      "Stolen" is the share that the SACK flow loses against what it gets beside one flow of the same scheme.
  claims:
    - name: parallel SACK takes from the SACK flow
      at: sack
      each: [count=2, count=5, count=10]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("count=1").flows.standard.goodput_mbps
    - name: Fractional takes from the SACK flow
      at: fractional
      each: [count=2, count=5, count=10]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("count=1").flows.standard.goodput_mbps
    - name: Combined takes from the SACK flow
      at: combined
      each: [count=2, count=5, count=10]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("count=1").flows.standard.goodput_mbps
    - name: COCOON takes from the SACK flow
      at: cocoon
      each: [count=2, count=5, count=10]
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("count=1").flows.standard.goodput_mbps
    - name: stolen
      each: [count=2, count=5, count=10]
      measure: 1 - flows.standard.goodput_mbps / at("count=1").flows.standard.goodput_mbps
      kind: stolen
      table:
        cm:      [0, 0, 0]
        tcp-p:   [0, 0, 0]
      basis: words
    - name: stolen by A-TCP-P
      at: a-tcp-p
      each: [count=2, count=5, count=10]
      measure: 1 - flows.standard.goodput_mbps / at("count=1").flows.standard.goodput_mbps
      kind: stolen
      published: 0
      basis: words
      thesis: A-TCP-P does so with any number of flows
    - name: Fractional gets less than Combined
      at: fractional
      each: [count=2, count=5, count=10]
      measure: flows.group.goodput_mbps
      unit: Mbit/s
      below: at("combined").flows.group.goodput_mbps
    - name: Combined gets less than parallel SACK
      at: combined
      each: [count=2, count=5, count=10]
      measure: flows.group.goodput_mbps
      unit: Mbit/s
      below: at("sack").flows.group.goodput_mbps
    - name: COCOON leaves more of the link idle than parallel SACK
      at: cocoon
      each: [count=2, count=5, count=10]
      measure: utilization
      below: at("sack").utilization
    - name: A-TCP-P gets more than TCP-P/1
      at: a-tcp-p
      each: [count=2, count=5, count=10]
      measure: flows.group.goodput_mbps
      unit: Mbit/s
      above: at("tcp-p").flows.group.goodput_mbps
  figures:
    - name: fig47
      title: Parallel SACK, Fractional and Combined
      each: [sack, fractional, combined]
      panels:
        - x: count
          y: [flows.group.goodput_mbps, flows.standard.goodput_mbps]
          names: [group, standard flow]
          x_label: parallel flows
          y_label: goodput (Mbit/s)
    - name: fig48
      title: COCOON and CM
      each: [cocoon, cm]
      panels:
        - x: count
          y: [flows.group.goodput_mbps, flows.standard.goodput_mbps]
          names: [group, standard flow]
          x_label: parallel flows
          y_label: goodput (Mbit/s)
    - name: fig49
      title: TCP-P/1 and A-TCP-P
      each: [tcp-p, a-tcp-p]
      panels:
        - x: count
          y: [flows.group.goodput_mbps, flows.standard.goodput_mbps]
          names: [group, standard flow]
          x_label: parallel flows
          y_label: goodput (Mbit/s)
