name: cho-fig39
description: Four kinds of TCP join a SACK flow at 622 Mbit/s
duration: 1400s
warmup: 0s
bottleneck: {rate: 622Mbit, rtt: 50ms, buffer: 0.2bdp, mtu: 1040}
flows:
  - name: other
    cc: a-tcp
    start: 400s
    stop: 1000s
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
  - name: standard
    cc: reno
    tcp: {recovery: sack, byte_counting: false, initial_window: 2}
windows:
  shared: {from: 400s, to: 1000s}
  shared_1: {from: 400s, to: 550s}
  shared_2: {from: 550s, to: 700s}
  shared_3: {from: 700s, to: 850s}
  shared_4: {from: 850s, to: 1000s}
cases:
  - {name: htcp,   set: {flows.other.cc: htcp}}
  - {name: bic,    set: {flows.other.cc: bic}}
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
  shows: Fig. 39 and 40
  assumptions:
    - >-
      Packets are 1,040 bytes, as in the dissertation's other ns-2 runs, and delayed ACKs count once, as in
      ns-2.
    - >-
      Fig. 36 is not at hand. Access links have no limit unless the text gives one below 622 Mbit/s, so the
      queue forms at the bottleneck.
    - One run of each case, as in the paper.
    - TCP-Africa follows a description, with a backlog threshold of 1.641 packets.
    - H-TCP and BIC run with this program's defaults; the paper used their authors' ns-2 code.
    - >-
      A-TCP grows by a fraction at each ACK, as eq. 4.2 has it: ns-2's windows, unlike the kernel's, are not
      whole numbers.
  claims:
    - name: SACK gets less than its rival
      each: [htcp, bic, africa]
      measure: windows.shared.flows.standard.goodput_mbps
      unit: Mbit/s
      below: windows.shared.flows.other.goodput_mbps
    - name: SACK gets less than against TCP-Africa
      each: [htcp, bic]
      measure: windows.shared.flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("africa").windows.shared.flows.standard.goodput_mbps
    - name: SACK gets less than against A-TCP
      each: [htcp, bic, africa]
      measure: windows.shared.flows.standard.goodput_mbps
      unit: Mbit/s
      below: at("a-tcp").windows.shared.flows.standard.goodput_mbps
      thesis: A-TCP fills the link, yet leaves SACK its share
  figures:
    - name: fig39
      title: H-TCP and BIC join SACK
      each: [htcp, bic]
      panels:
        - {x: time, y: [flows.other.goodput, flows.standard.goodput]}
        - {x: time, y: [flows.other.cwnd, flows.standard.cwnd]}
    - name: fig40
      title: TCP-Africa and A-TCP join SACK
      each: [africa, a-tcp]
      panels:
        - {x: time, y: [flows.other.goodput, flows.standard.goodput]}
        - {x: time, y: [flows.other.cwnd, flows.standard.cwnd]}
