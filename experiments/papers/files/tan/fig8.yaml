name: tan-fig8
description: Gamma and goodput as TUBE flows join
duration: 2400s
warmup: 0s
bottleneck: {rate: 1Gbit, rtt: 30ms, buffer: 200p}
flows:
  - name: first
    cc: ctcp-tube
    count: 3
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: second
    cc: ctcp-tube
    count: 3
    start: 300s
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: third
    cc: ctcp-tube
    count: 3
    start: 1200s
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
  - name: fourth
    cc: ctcp-tube
    count: 3
    start: 2100s
    tcp: {recovery: sack, delayed_ack: false, initial_window: 2}
windows:
  three: {from: 100s, to: 300s}
  six: {from: 400s, to: 1200s}
  nine: {from: 1300s, to: 2100s}
  twelve: {from: 2200s, to: 2400s}
  three_1: {from: 100s, to: 150s}
  three_2: {from: 150s, to: 200s}
  three_3: {from: 200s, to: 250s}
  three_4: {from: 250s, to: 300s}
  six_1: {from: 400s, to: 600s}
  six_2: {from: 600s, to: 800s}
  six_3: {from: 800s, to: 1000s}
  six_4: {from: 1000s, to: 1200s}
  nine_1: {from: 1300s, to: 1500s}
  nine_2: {from: 1500s, to: 1700s}
  nine_3: {from: 1700s, to: 1900s}
  nine_4: {from: 1900s, to: 2100s}
  twelve_1: {from: 2200s, to: 2250s}
  twelve_2: {from: 2250s, to: 2300s}
  twelve_3: {from: 2300s, to: 2350s}
  twelve_4: {from: 2350s, to: 2400s}
vary:
  # The access links were in a figure: as fast as the bottleneck or ten times so, with ns-2's default queue or
  # an ample one.
  flows.*.access: [1Gbit, 10Gbit]
  flows.*.access_buffer: [50p, 1bdp]

paper:
  source: >-
    K. Tan, J. Song, M. Sridharan and C.-Y. Ho, CTCP-TUBE: Improving TCP-Friendliness Over Low-Buffered
    Network Links
  shows: Fig. 8 and 9
  assumptions:
    - >-
      Packets are 1,500 bytes (50 of them are called 0.6% of 1 Gbit/s times 100 ms). TCP is as in ns-2: SACK,
      an ACK for each packet, an initial window of two.
    - >-
      Flows join at 300, 1,200 and 2,100 s, as the text has it. The run ends 300 s later, and each phase is
      measured from 100 s after it begins.
  claims:
    - name: gamma with three flows
      measure: windows.three.flows.first.vars.gamma
      unit: packets
      kind: ratio
      published: 30
    - name: gamma with six flows
      measure: windows.six.flows.first.vars.gamma
      unit: packets
      kind: ratio
      published: 24
    - name: gamma is lower with nine flows than six
      measure: windows.nine.flows.first.vars.gamma
      unit: packets
      below: windows.six.flows.first.vars.gamma
    - name: gamma is lower with twelve flows than nine
      measure: windows.twelve.flows.first.vars.gamma
      unit: packets
      below: windows.nine.flows.first.vars.gamma
    - name: the newest flows' gamma over the oldest flows'
      measure: windows.twelve.flows.fourth.vars.gamma / windows.twelve.flows.first.vars.gamma
      kind: ratio
      published: 1
      basis: words
    - name: three flows share fairly
      measure: windows.three.jain
      kind: jain
      published: 1
      basis: words
    - name: six flows share fairly
      measure: windows.six.jain
      kind: jain
      published: 1
      basis: words
    - name: nine flows share fairly
      measure: windows.nine.jain
      kind: jain
      published: 1
      basis: words
    - name: twelve flows share fairly
      measure: windows.twelve.jain
      kind: jain
      published: 1
      basis: words
  figures:
    - name: fig8
      title: Goodput as TUBE flows join
      panels:
        - {x: time, y: [flows.first.goodput, flows.second.goodput, flows.third.goodput, flows.fourth.goodput]}
    - name: fig9
      title: Gamma as TUBE flows join
      panels:
        - x: time
          y: [flows.first.vars.gamma, flows.second.vars.gamma, flows.third.vars.gamma, flows.fourth.vars.gamma]
          y_label: gamma (packets)
