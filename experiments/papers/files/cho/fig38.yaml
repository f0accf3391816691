name: cho-fig38
description: SACK starts together with TCP-Africa or A-TCP at 622 Mbit/s
duration: 1000s
warmup: 0s
bottleneck: {rate: 622Mbit, rtt: 50ms, buffer: 0.2bdp, mtu: 1040}
flows:
  - name: other
    cc: a-tcp
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
  - name: standard
    cc: reno
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
windows:
  part_1: {from: 0s, to: 200s}
  part_2: {from: 200s, to: 400s}
  part_3: {from: 400s, to: 600s}
  part_4: {from: 600s, to: 800s}
  part_5: {from: 800s, to: 1000s}
cases:
  - {name: africa, set: {flows.other.cc: africa}}
  - {name: a-tcp,  set: {flows.other.cc: a-tcp, flows.other.params: {growth: smooth}}}
vary:
  # The chapter gives no packet size: ns-2's default, or Ethernet's.
  bottleneck.mtu: [1040, 1500]
  # ns-2 can add a random delay to each packet, to break up phase effects; the text does not say whether it did.
  bottleneck.jitter: 0..100us

paper:
  source: >-
    S. Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product
    Networks, PhD dissertation, Texas A&M University, 2006
  shows: Fig. 38
  assumptions:
    - >-
      Packets are 1,040 bytes, as in the dissertation's other ns-2 runs, and delayed ACKs count once, as in
      ns-2.
    - >-
      Fig. 36 is not at hand. Access links have no limit unless the text gives one below 622 Mbit/s, so the
      queue forms at the bottleneck.
    - One run of each case, as in the paper.
    - TCP-Africa follows a description, with a backlog threshold of 1.641 packets.
    - >-
      A-TCP grows by a fraction at each ACK, as eq. 4.2 has it: ns-2's windows, unlike the kernel's, are not
      whole numbers.
  claims:
    - name: TCP-Africa gets more than SACK
      at: africa
      measure: flows.other.goodput_mbps
      unit: Mbit/s
      above: flows.standard.goodput_mbps
    - name: SACK gets more against A-TCP than against TCP-Africa
      at: a-tcp
      measure: flows.standard.goodput_mbps
      unit: Mbit/s
      above: at("africa").flows.standard.goodput_mbps
      thesis: A-TCP fills the link, yet leaves SACK its share
  figures:
    - name: fig38
      title: SACK starts with TCP-Africa and with A-TCP
      each: [africa, a-tcp]
      panels:
        - {x: time, y: [flows.other.goodput, flows.standard.goodput]}
        - {x: time, y: [flows.other.cwnd, flows.standard.cwnd]}
