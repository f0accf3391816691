name: zhang-fig10
description: Loss with HighSpeed and gHSTCP beside web traffic
duration: 800s
warmup: 50s
bottleneck: {rate: 1000Mbit, rtt: 50ms, buffer: 5000p}
flows:
  - name: fast
    cc: hstcp
    count: 5
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: web
    cc: reno
    rtt: 110ms
    rtt_max: 190ms
    web:
      clients: 1000
      session_gap: 50ms
      page_gap: {distribution: pareto, mean: 10s, shape: 2}
      objects: {distribution: pareto, mean: 3, shape: 1.5}
      object_gap: {distribution: pareto, mean: 0.5s, shape: 1.5}
      object_size: {distribution: pareto, mean: 12KB, shape: 1.2}
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
windows:
  part_1: {from: 50s, to: 200s}
  part_2: {from: 200s, to: 350s}
  part_3: {from: 350s, to: 500s}
  part_4: {from: 500s, to: 650s}
  part_5: {from: 650s, to: 800s}
cases:
  - {name: hstcp,  set: {flows.fast.cc: hstcp}}
  - {name: ghstcp, set: {flows.fast.cc: ghstcp}}
sweep:
  bottleneck.rate: [1000Mbit, 500Mbit]
  bottleneck.buffer: [5000p, 500p]
  flows.fast.count: [5, 10, 20]
vary:
  # The section does not say whether SACK is on.
  flows.*.tcp.recovery: [sack, reno]
  # ns-2 delays ACKs only if asked to.
  flows.*.tcp.delayed_ack: [true, false]

paper:
  source: >-
    Z. Zhang, G. Hasegawa and M. Murata, Performance Analysis and Improvement of HighSpeed TCP with
    TailDrop/RED Routers
  shows: Fig. 10, 11 and 12
  omits:
    - The access links, of 1 Gbit/s for each sender and 100 to 155 Mbit/s for each web client.
  assumptions:
    - >-
      TCP is as in ns-2: an ACK for each packet, and an initial window of two. The section does not say
      whether SACK is on; here it is.
    - >-
      A client's RTT is uniform from 110 to 190 ms, twice the sum of the three delays given.
    - Clients start over the first 50 s and browse until 800 s, the span that the paper measures.
  claims:
    - name: gHSTCP loses less than HighSpeed in case 32
      at: ghstcp 1000Mbit 5000p
      each: [count=5, count=10, count=20]
      measure: drop_rate
      below: at("hstcp").drop_rate
      thesis: gHSTCP loses less than HighSpeed beside web traffic
    - name: gHSTCP loses less than HighSpeed in case 33
      at: ghstcp 1000Mbit 500p
      each: [count=5, count=10, count=20]
      measure: drop_rate
      below: at("hstcp").drop_rate
      thesis: gHSTCP loses less than HighSpeed beside web traffic
    - name: gHSTCP loses less than HighSpeed in case 34
      at: ghstcp 500Mbit 5000p
      each: [count=5, count=10, count=20]
      measure: drop_rate
      below: at("hstcp").drop_rate
      thesis: gHSTCP loses less than HighSpeed beside web traffic
    - name: gHSTCP loses less than HighSpeed in case 35
      at: ghstcp 500Mbit 500p
      each: [count=5, count=10, count=20]
      measure: drop_rate
      below: at("hstcp").drop_rate
      thesis: gHSTCP loses less than HighSpeed beside web traffic
    - name: the smaller buffer loses more
      at: 1000Mbit 500p count=10
      each: [hstcp, ghstcp]
      measure: drop_rate
      above: at("5000p").drop_rate
    - name: the slower link loses more
      at: 500Mbit 5000p count=10
      each: [hstcp, ghstcp]
      measure: drop_rate
      above: at("1000Mbit").drop_rate
    - name: web objects arrive sooner beside gHSTCP
      at: ghstcp 1000Mbit 5000p count=10
      measure: flows.web.completion_p50_ms
      unit: ms
      below: at("hstcp").flows.web.completion_p50_ms
  figures:
    - name: fig10
      title: Loss beside web traffic at 1000 Mbit/s
      panels:
        - {at: 1000Mbit, x: count, y: [drop_rate * 100], x_label: high-speed flows, y_label: loss (%)}
    - name: fig11
      title: Loss beside web traffic at 500 Mbit/s
      panels:
        - {at: 500Mbit, x: count, y: [drop_rate * 100], x_label: high-speed flows, y_label: loss (%)}
    - name: fig12
      title: Response time of web objects
      panels:
        - {at: 1000Mbit 5000p count=10, x: completion, y: [web], log_x: true}
