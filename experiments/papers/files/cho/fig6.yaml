name: cho-fig6
description: DCA-C under on-off traffic, by its period
let: {half: 25ms}   # half of the period
duration: 50s
warmup: 0s
repeat: 10
bottleneck: {rate: 5Mbit, rtt: 80ms, buffer: 36p, mtu: 1040}
flows:
  - name: ftp
    cc: reno
    count: 2
    tcp: {recovery: reno, delayed_ack: false, initial_window: 1, max_window: 200}
  - name: cbr
    start: $half
    udp: {rate: 3Mbit, packet_size: 1000, on_for: $half, off_for: $half, spacing: uniform}
cases:
  - {name: tcp, set: {flows.ftp.cc: reno}}
  - name: ecn
    set:
      flows.ftp.tcp.ecn: true
      bottleneck.queue: {type: red, min: 5, max: 15, max_p: 0.1, weight: 0.001663, gentle: true, ecn: true}
  - {name: dca-s, set: {flows.ftp.cc: dca-s}}
  - {name: dca-c, set: {flows.ftp.cc: dca-c}}
sweep:
  let.half: [0.025s, 0.05s, 0.1s, 0.2s, 0.4s, 0.8s, 1.6s, 3.2s, 6.4s]
vary:
  # The access links' delay was in a figure: from 1 to 30 ms each way, beside the bottleneck's 60 ms in all.
  bottleneck.rtt: 62ms..120ms
  # What was random in ns-2's runs is not said: from nothing to about half a packet's time.
  bottleneck.jitter: 0..1ms

paper:
  source: >-
    S. Cho, Congestion Control Schemes for Single and Parallel TCP Flows in High Bandwidth-Delay Product
    Networks, PhD dissertation, Texas A&M University, 2006
  shows: Fig. 6
  assumptions:
    - >-
      Inferred, as Fig. 2 is not at hand: 5 Mbit/s (3 Mbit/s is called 60% of the link), 1,040-byte packets,
      and 60 ms there and back on the bottleneck (36 packets is called that link's bandwidth-delay product).
      The access links add 20 ms, chosen by fit to the delays of Table I; its loss rates then agree too.
    - >-
      TCP is as in ns-2 2.27: Reno recovery, an ACK for each packet, an initial window of one. Slow start is
      measured too, as the text counts its losses.
    - A packet carries 988 bytes of payload where ns-2 has 1,000, so goodput is 1.2% lower.
    - Loss is the share of segments that were sent again.
  claims:
    - name: DCA-C's goodput over Reno's
      at: dca-c
      each: [0.025s, 0.05s, 0.1s, 0.2s, 0.4s, 0.8s, 1.6s, 3.2s, 6.4s]
      measure: flows.ftp.goodput_mbps / at("tcp").flows.ftp.goodput_mbps
      kind: throughput
      published: 1
      basis: words
    - name: DCA-C loses less than Reno
      at: dca-c
      each: [0.025s, 0.05s, 0.1s, 0.2s, 0.4s, 0.8s, 1.6s, 3.2s, 6.4s]
      measure: flows.ftp.loss_rate
      below: at("tcp").flows.ftp.loss_rate
      thesis: DCA-C has less loss, delay and jitter than Reno
    - name: DCA-C has less delay than Reno
      at: dca-c
      each: [0.025s, 0.05s, 0.1s, 0.2s, 0.4s, 0.8s, 1.6s, 3.2s, 6.4s]
      measure: flows.ftp.delay_ms
      unit: ms
      below: at("tcp").flows.ftp.delay_ms
      thesis: DCA-C has less loss, delay and jitter than Reno
    - name: DCA-C has less jitter than Reno
      at: dca-c
      each: [0.025s, 0.05s, 0.1s, 0.2s, 0.4s, 0.8s, 1.6s, 3.2s, 6.4s]
      measure: flows.ftp.jitter_ms
      unit: ms
      below: at("tcp").flows.ftp.jitter_ms
      thesis: DCA-C has less loss, delay and jitter than Reno
  figures:
    - name: fig6
      title: On-off cross traffic, by period
      panels:
        - x: half
          y: [flows.ftp.goodput_mbps / 3.5]
          x_label: half of the period (s)
          y_label: goodput over the 3.5 Mbit/s left free
          log_x: true
        - x: half
          y: [flows.ftp.loss_rate * 100]
          x_label: half of the period (s)
          y_label: loss (%)
          log_x: true
        - x: half
          y: [flows.ftp.delay_ms]
          x_label: half of the period (s)
          y_label: one-way delay (ms)
          log_x: true
        - x: half
          y: [flows.ftp.jitter_ms]
          x_label: half of the period (s)
          y_label: jitter (ms)
          log_x: true
