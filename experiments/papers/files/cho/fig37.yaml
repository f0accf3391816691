name: cho-fig37
description: Two A-TCP flows at 622 Mbit/s
duration: 1500s
warmup: 0s
bottleneck: {rate: 622Mbit, rtt: 50ms, buffer: 0.2bdp, mtu: 1040}
flows:
  - name: first
    cc: a-tcp
    params: {growth: smooth}
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
  - name: second
    cc: a-tcp
    params: {growth: smooth}
    start: 400s
    stop: 1000s
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
windows:
  alone: {from: 0s, to: 400s}
  shared: {from: 400s, to: 1000s}
  alone_1: {from: 0s, to: 100s}
  alone_2: {from: 100s, to: 200s}
  alone_3: {from: 200s, to: 300s}
  alone_4: {from: 300s, to: 400s}
  shared_1: {from: 400s, to: 550s}
  shared_2: {from: 550s, to: 700s}
  shared_3: {from: 700s, to: 850s}
  shared_4: {from: 850s, to: 1000s}
vary:
  # The chapter gives no packet size: ns-2's default, or Ethernet's.
  bottleneck.mtu: [1040, 1500]
  # ns-2 can add a random delay to each packet, to break up phase effects; the text does not say whether it did.
  bottleneck.jitter: 0..100us

paper:
  source: >-
    S. Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product
    Networks, PhD dissertation, Texas A&M University, 2006
  shows: Fig. 37
  assumptions:
    - >-
      Packets are 1,040 bytes, as in the dissertation's other ns-2 runs, and delayed ACKs count once, as in
      ns-2.
    - >-
      Fig. 36 is not at hand. Access links have no limit unless the text gives one below 622 Mbit/s, so the
      queue forms at the bottleneck.
    - One run of each case, as in the paper.
    - >-
      "Uses the link effectively" is taken as a utilisation of 1, with the usual tolerance.
    - >-
      A-TCP grows by a fraction at each ACK, as eq. 4.2 has it: ns-2's windows, unlike the kernel's, are not
      whole numbers.
  claims:
    - name: utilisation by the first flow alone
      measure: windows.alone.utilization
      kind: utilization
      published: 1
      basis: words
    - name: the two flows share fairly
      measure: windows.shared.jain
      kind: jain
      published: 1
      basis: words
      cause: >-
        A-TCP looks for competition only after the queue has drained, which its small cut does not bring about,
        so the first flow is slow to yield.
  figures:
    - name: fig37
      title: A-TCP against A-TCP
      panels:
        - {x: time, y: [flows.first.goodput, flows.second.goodput]}
        - {x: time, y: [flows.first.cwnd, flows.second.cwnd]}
