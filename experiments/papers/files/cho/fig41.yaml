name: cho-fig41
description: A-TCP beside a SACK flow from a 100 Mbit/s access link
duration: 1400s
warmup: 0s
bottleneck: {rate: 622Mbit, rtt: 50ms, buffer: 0.2bdp, mtu: 1040}
flows:
  - name: other
    cc: a-tcp
    params: {growth: smooth}
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
  - name: standard
    cc: reno
    start: 400s
    stop: 1000s
    access: 100Mbit
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
windows:
  shared: {from: 400s, to: 1000s}
  after: {from: 1200s, to: 1400s}
  shared_1: {from: 400s, to: 550s}
  shared_2: {from: 550s, to: 700s}
  shared_3: {from: 700s, to: 850s}
  shared_4: {from: 850s, to: 1000s}
  after_1: {from: 1200s, to: 1250s}
  after_2: {from: 1250s, to: 1300s}
  after_3: {from: 1300s, to: 1350s}
  after_4: {from: 1350s, to: 1400s}
vary:
  # The chapter gives no packet size: ns-2's default, or Ethernet's.
  bottleneck.mtu: [1040, 1500]
  # ns-2 can add a random delay to each packet, to break up phase effects; the text does not say whether it did.
  bottleneck.jitter: 0..100us

paper:
  source: >-
    S. Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product
    Networks, PhD dissertation, Texas A&M University, 2006
  shows: Fig. 41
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
    - The run lasts 1,400 s, as that of Fig. 39 does. The access link can carry 95 Mbit/s of payload.
    - >-
      A-TCP grows by a fraction at each ACK, as eq. 4.2 has it: ns-2's windows, unlike the kernel's, are not
      whole numbers.
  claims:
    - name: SACK nearly fills its access link
      measure: windows.shared.flows.standard.goodput_mbps
      unit: Mbit/s
      kind: throughput
      published: 95
    - name: utilisation once A-TCP has taken the link back
      measure: windows.after.utilization
      kind: utilization
      published: 1
      basis: words
  figures:
    - name: fig41
      title: A-TCP and a SACK flow from a 100 Mbit/s link
      panels:
        - {x: time, y: [flows.other.goodput, flows.standard.goodput]}
        - {x: time, y: [flows.other.cwnd, flows.standard.cwnd]}
