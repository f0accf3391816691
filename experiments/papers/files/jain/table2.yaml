name: jain-table2
description: Drop rates and convergence time of two flows
let: {cc: ltcp, params: {}}
duration: 1000s
warmup: 300s
bottleneck: {rate: 1Gbit, rtt: 120ms, buffer: 40ms, mtu: 1040}
flows:
  - name: first
    cc: $cc
    params: $params
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: second
    cc: $cc
    params: $params
    start: 300s
    access: 2.4Gbit
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
windows:
  region1: {from: 100s, to: 299s}
  region2: {from: 800s, to: 999s}
  region1_1: {from: 100s, to: 150s}
  region1_2: {from: 150s, to: 200s}
  region1_3: {from: 200s, to: 250s}
  region1_4: {from: 250s, to: 299s}
  region2_1: {from: 800s, to: 850s}
  region2_2: {from: 850s, to: 900s}
  region2_3: {from: 900s, to: 950s}
  region2_4: {from: 950s, to: 999s}
cases:
  - {name: c0.4,      set: {let.cc: ltcp-rc, let.params: {mode: fixed, c: 0.4}}}
  - {name: c0.5,      set: {let.cc: ltcp-rc, let.params: {mode: fixed, c: 0.5}}}
  - {name: c0.6,      set: {let.cc: ltcp-rc, let.params: {mode: fixed, c: 0.6}}}
  - {name: c0.7,      set: {let.cc: ltcp-rc, let.params: {mode: fixed, c: 0.7}}}
  - {name: c0.8,      set: {let.cc: ltcp-rc, let.params: {mode: fixed, c: 0.8}}}
  - {name: ltcp,      set: {let.cc: ltcp}}
  - {name: bic,       set: {let.cc: bic, let.params: {beta: 0.875, s_max: 32, s_min: 0.01, b: 2, low_window: 14}}}
  - {name: htcp,      set: {let.cc: htcp}}
  - {name: on-off,    set: {let.cc: ltcp-rc, let.params: {mode: on-off}}}
  - {name: full-half, set: {let.cc: ltcp-rc, let.params: {mode: full-half}}}
vary:
  # The buffer is given as a rule. Counted in 1,500-byte packets it is a third smaller, and for both ways twice
  # as large.
  bottleneck.buffer: 27ms..80ms
  # ns-2 can add a random delay to each packet, to break up phase effects; the thesis does not say whether it
  # did.
  bottleneck.jitter: 0..100us
  # No queue is given for the access links: ns-2's default, or an ample one.
  flows.*.access_buffer: [50p, 1bdp]

paper:
  source: >-
    S. Jain, LTCP-RC: RTT Compensation Technique to Scale High-Speed Protocol in High RTT Links, MS thesis,
    Texas A&M University, 2005
  shows: Tables II and VI; Fig. 5, 9 and 10
  assumptions:
    - >-
      Inferred: packets are 1,040 bytes (two flows of 480.77 Mbit/s make 1000/1.04), with an ACK for each. The
      buffer is the bottleneck's rate times its one-way delay; 40 ms predicts the drop rate given for LTCP.
    - A packet carries 988 bytes of payload where ns-2 has 1,000, so goodput is 1.2% lower.
    - The initial window is two, and the 2.4 Gbit/s access links have ample queues.
    - One run of each case, as in the paper.
    - >-
      The paper times convergence by the windows; this times it by goodput, until the second flow first holds
      45% of it. The RTTs are equal, so the two mostly agree.
  claims:
    - name: drop rate in region 1
      measure: windows.region1.drop_rate * 100
      unit: "%"
      kind: drop_rate
      table:
        c0.4:      [0.00127]
        c0.5:      [0.00193]
        c0.6:      [0.00284]
        c0.7:      [0.00365]
        c0.8:      [0.00487]
        ltcp:      [0.00035]
        bic:       [0.00147]
        htcp:      [0.00620]
        on-off:    [0.00035]
        full-half: [0.00075]
    - name: drop rate in region 2
      measure: windows.region2.drop_rate * 100
      unit: "%"
      kind: drop_rate
      table:
        c0.4:      [0.00325]
        c0.5:      [0.00513]
        c0.6:      [0.00723]
        c0.7:      [0.00998]
        c0.8:      [0.01286]
        ltcp:      [0.00089]
        bic:       [0.00606]
        htcp:      [0.01152]
        on-off:    [0.00081]
        full-half: [0.00191]
    - name: 45-55% convergence time
      measure: convergence_s
      unit: s
      kind: time
      table:
        c0.4:      [202.2]
        c0.5:      [173.6]
        c0.6:      [154.1]
        c0.7:      [139.8]
        c0.8:      [123.2]
        ltcp:      [415.3]
        bic:       [151.3]
        htcp:      [33.6]
        on-off:    [109.6]
        full-half: [109.6]
    - name: a greater c drops more
      at: c0.8
      measure: windows.region2.drop_rate
      above: at("c0.4").windows.region2.drop_rate
    - name: a greater c converges sooner
      at: c0.8
      measure: convergence_s
      unit: s
      below: at("c0.4").convergence_s
    - name: LTCP-RC converges sooner than LTCP
      at: c0.5
      measure: convergence_s
      unit: s
      below: at("ltcp").convergence_s
      thesis: LTCP-RC converges sooner than LTCP, and is fairer across RTTs
    - name: it converges sooner than fixed LTCP-RC
      measure: convergence_s
      unit: s
      below: at("c0.5").convergence_s
      each: [on-off, full-half]
      thesis: Its adaptive forms converge sooner still, and drop less
    - name: on-off drops less than full-half
      at: on-off
      measure: windows.region2.drop_rate
      below: at("full-half").windows.region2.drop_rate
    - name: it drops more than full-half
      each: [c0.5, bic, htcp]
      measure: windows.region2.drop_rate
      above: at("full-half").windows.region2.drop_rate
    - name: H-TCP converges sooner than fixed LTCP-RC
      at: htcp
      measure: convergence_s
      unit: s
      below: at("c0.5").convergence_s
    - name: it drops less than fixed LTCP-RC
      each: [on-off, full-half]
      measure: windows.region2.drop_rate
      below: at("c0.5").windows.region2.drop_rate
      thesis: Its adaptive forms converge sooner still, and drop less
    - name: it converges sooner than BIC
      each: [on-off, full-half]
      measure: convergence_s
      unit: s
      below: at("bic").convergence_s
    - name: LTCP-RC drops more than LTCP
      at: c0.5
      measure: windows.region2.drop_rate
      above: at("ltcp").windows.region2.drop_rate
  figures:
    - name: fig5
      title: Convergence of two flows
      each: [ltcp, c0.5, bic, htcp]
      panels:
        - {x: time, y: [flows.first.cwnd, flows.second.cwnd]}
    - name: fig9
      title: Two flows of adaptive LTCP-RC
      each: [on-off, full-half]
      panels:
        - {x: time, y: [flows.first.cwnd, flows.second.cwnd]}
    - name: fig10
      title: Two flows of fixed LTCP-RC
      each: [c0.5]
      panels:
        - {x: time, y: [flows.first.cwnd, flows.second.cwnd]}
