name: cho-fig42
description: A-TCP beside 300 Mbit/s of UDP
duration: 1600s
warmup: 0s
bottleneck: {rate: 622Mbit, rtt: 50ms, buffer: 0.2bdp, mtu: 1040}
flows:
  - name: other
    cc: a-tcp
    params: {growth: smooth}
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
  - name: udp
    start: 400s
    stop: 1100s
    udp: {rate: 300Mbit, packet_size: 1000}
windows:
  before: {from: 200s, to: 400s}
  shared: {from: 600s, to: 1100s}
  after: {from: 1300s, to: 1600s}
  before_1: {from: 200s, to: 250s}
  before_2: {from: 250s, to: 300s}
  before_3: {from: 300s, to: 350s}
  before_4: {from: 350s, to: 400s}
  shared_1: {from: 600s, to: 725s}
  shared_2: {from: 725s, to: 850s}
  shared_3: {from: 850s, to: 975s}
  shared_4: {from: 975s, to: 1100s}
  after_1: {from: 1300s, to: 1375s}
  after_2: {from: 1375s, to: 1450s}
  after_3: {from: 1450s, to: 1525s}
  after_4: {from: 1525s, to: 1600s}
vary:
  # The chapter gives no packet size: ns-2's default, or Ethernet's.
  bottleneck.mtu: [1040, 1500]
  # ns-2 can add a random delay to each packet, to break up phase effects; the text does not say whether it did.
  bottleneck.jitter: 0..100us

paper:
  source: >-
    S. Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product
    Networks, PhD dissertation, Texas A&M University, 2006
  shows: Fig. 42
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
    - The text excepts the times in which A-TCP adapts, so each phase is measured from 200 s after it begins.
    - >-
      A-TCP grows by a fraction at each ACK, as eq. 4.2 has it: ns-2's windows, unlike the kernel's, are not
      whole numbers.
  claims:
    - name: utilisation before the UDP flow
      measure: windows.before.utilization
      kind: utilization
      published: 1
      basis: words
    - name: utilisation beside the UDP flow
      measure: windows.shared.utilization
      kind: utilization
      published: 1
      basis: words
    - name: utilisation after the UDP flow
      measure: windows.after.utilization
      kind: utilization
      published: 1
      basis: words
  figures:
    - name: fig42
      title: A-TCP and 300 Mbit/s of UDP
      panels:
        - {x: time, y: [flows.other.goodput, flows.udp.goodput]}
        - {x: time, y: [flows.other.cwnd]}
