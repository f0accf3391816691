name: cho-table1
description: Two parallel flows with Reno, ECN, DCA-S and DCA-C
interval: 20ms
duration: 50s
warmup: 0s
repeat: 10
bottleneck: {rate: 5Mbit, rtt: 80ms, buffer: 36p, mtu: 1040}
flows:
  - name: ftp
    cc: reno
    count: 2
    tcp: {recovery: reno, delayed_ack: false, initial_window: 1, max_window: 200}
cases:
  - {name: tcp, set: {flows.ftp.cc: reno}}
  - name: ecn
    set:
      flows.ftp.tcp.ecn: true
      bottleneck.queue: {type: red, min: 5, max: 15, max_p: 0.1, weight: 0.001663, gentle: true, ecn: true}
  - {name: dca-s, set: {flows.ftp.cc: dca-s}}
  - {name: dca-c, set: {flows.ftp.cc: dca-c}}
vary:
  # The access links' delay was in a figure: from 1 to 30 ms each way, beside the bottleneck's 60 ms in all.
  bottleneck.rtt: 62ms..120ms
  # What was random in ns-2's runs is not said: from nothing to about half a packet's time.
  bottleneck.jitter: 0..1ms

paper:
  source: >-
    S. Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product
    Networks, PhD dissertation, Texas A&M University, 2006
  shows: Table I and Fig. 3
  fitted:
    - the RTT of Cho's chapter II
  assumptions:
    - >-
      Inferred, as Fig. 2 is not at hand: 5 Mbit/s (3 Mbit/s is called 60% of the link), 1,040-byte packets,
      and 60 ms there and back on the bottleneck (36 packets is called that link's bandwidth-delay product).
      The access links add 20 ms, chosen by fit to the delays of Table I; its loss rates then agree too.
    - >-
      TCP is as in ns-2 2.27: Reno recovery, an ACK for each packet, an initial window of one. Slow start is
      measured too, as the text counts its losses.
    - A packet carries 988 bytes of payload where ns-2 has 1,000, so goodput is 1.2% lower.
  claims:
    - name: goodput
      measure: flows.ftp.goodput_mbps * 1000
      unit: kbit/s
      kind: throughput
      table:
        tcp:   [4705.2]
        ecn:   [4497.7]
        dca-s: [4784.8]
        dca-c: [4740.3]
    - name: deviation of goodput between runs
      measure: flows.ftp.goodput_mbps * 1000
      spread: true
      unit: kbit/s
      kind: throughput
      table:
        tcp:   [9.6]
        ecn:   [30.8]
        dca-s: [7.9]
        dca-c: [37.9]
    - name: loss
      measure: drop_rate * 100
      unit: "%"
      kind: drop_rate
      table:
        tcp:   [0.41]
        ecn:   [0.31]
        dca-s: [0.29]
        dca-c: [0.26]
    - name: one-way delay
      measure: flows.ftp.delay_ms
      unit: ms
      kind: time
      table:
        tcp:   [71.8]
        ecn:   [53.5]
        dca-s: [68.0]
        dca-c: [51.7]
    - name: jitter
      measure: flows.ftp.jitter_ms
      unit: ms
      kind: time
      table:
        tcp:   [19.6]
        ecn:   [9.29]
        dca-s: [5.41]
        dca-c: [5.38]
    - name: fairness
      measure: jain
      kind: jain
      table:
        tcp:   [0.997]
        ecn:   [0.996]
        dca-s: [0.972]
        dca-c: [0.999]
    - name: delay is above DCA-C's
      each: [tcp, ecn, dca-s]
      measure: flows.ftp.delay_ms
      unit: ms
      above: at("dca-c").flows.ftp.delay_ms
    - name: fairness is above DCA-S's
      each: [tcp, ecn, dca-c]
      measure: jain
      above: at("dca-s").jain
  figures:
    - name: fig3
      title: Queue and windows of two parallel flows
      each: [tcp, ecn, dca-s, dca-c]
      panels:
        - {x: time, y: [queue], from: 14s, to: 20s}
        - {x: time, y: [flows.ftp.cwnd], from: 14s, to: 20s}
