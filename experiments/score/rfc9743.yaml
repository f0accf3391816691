# The tests of "testbed score --rfc9743". Each case is run once for every column
# of the card, whose algorithm takes the place of each $cc. 40%T is that share of
# a run's length. rfc9743.go says what is read from each.
name: rfc9743
let: {cc: cubic, params: {}}
duration: 100%T
repeat: 3
bottleneck: {rate: 20Mbit, rtt: 40ms, buffer: 1bdp}
flows:
  - {name: stream, count: 0, udp: {rate: 2Mbit, packet_size: 1200, spacing: uniform}} # first, to have the same seed alone
  - {name: tested, cc: $cc, params: $params}
  - {name: peer, cc: $cc, params: $params, count: 0}
  - {name: victim, cc: reno, count: 0}
  - {name: short, cc: $cc, params: $params, count: 0, web: {clients: 2, objects: 1, object_size: 100KB, page_gap: {mean: 500ms, distribution: exponential}}}
cases:
  - {name: base}
  - {name: half, set: {bottleneck.buffer: 20ms}}
  - {name: deep, set: {bottleneck.buffer: 160ms}}
  - {name: shallow, set: {bottleneck.buffer: 0.1bdp}}
  - {name: fast, set: {bottleneck.rate: 100Mbit, bottleneck.rtt: 20ms, bottleneck.buffer: 0.5bdp}}

  - {name: squeeze, set: {duration: 100%T, warmup: 50%T, bottleneck.schedule: [{at: 20%T, rate: 1Mbit}]}}
  - {name: heavy-loss, set: {duration: 100%T, warmup: 50%T, bottleneck.schedule: [{at: 20%T, loss: 10%}]}}
  - {name: crowd, set: {flows.tested.count: 2, flows.peer.count: 2, bottleneck.buffer: 0.5bdp}}
  - {name: late, set: {duration: 100%T, warmup: 40%T, flows.peer.count: 1, flows.peer.start: 10%T}}
  - {name: rtt, set: {flows.tested.rtt: 20ms, flows.peer.count: 1, flows.peer.rtt: 80ms}}

  - {name: short-own, set: {flows.short.count: 1}}
  - {name: short-cubic, set: {flows.short.count: 1, flows.short.cc: cubic, flows.short.params: {}}}
  - {name: long-cubic, set: {flows.short.count: 1, flows.tested.count: 0, flows.victim.count: 1, flows.victim.cc: cubic}}

  - {name: harm-reno, set: {flows.victim.count: 1}}
  - {name: harm-reno-slow, set: {flows.victim.count: 1, bottleneck.rate: 2Mbit}}
  - {name: harm-reno-fast, set: {flows.victim.count: 1, bottleneck.rate: 200Mbit}}
  - {name: harm-reno-near, set: {flows.victim.count: 1, bottleneck.rtt: 5ms}}
  - {name: harm-reno-far, set: {flows.victim.count: 1, bottleneck.rtt: 200ms}}
  - {name: harm-cubic, set: {flows.victim.count: 1, flows.victim.cc: cubic}}
  - {name: harm-cubic-slow, set: {flows.victim.count: 1, flows.victim.cc: cubic, bottleneck.rate: 2Mbit}}
  - {name: harm-cubic-fast, set: {flows.victim.count: 1, flows.victim.cc: cubic, bottleneck.rate: 200Mbit}}
  - {name: harm-cubic-near, set: {flows.victim.count: 1, flows.victim.cc: cubic, bottleneck.rtt: 5ms}}
  - {name: harm-cubic-far, set: {flows.victim.count: 1, flows.victim.cc: cubic, bottleneck.rtt: 200ms}}
  - {name: harm-bbr, set: {flows.victim.count: 1, flows.victim.cc: bbr}}
  - {name: harm-bbr-slow, set: {flows.victim.count: 1, flows.victim.cc: bbr, bottleneck.rate: 2Mbit}}
  - {name: harm-bbr-fast, set: {flows.victim.count: 1, flows.victim.cc: bbr, bottleneck.rate: 200Mbit}}
  - {name: harm-bbr-near, set: {flows.victim.count: 1, flows.victim.cc: bbr, bottleneck.rtt: 5ms}}
  - {name: harm-bbr-far, set: {flows.victim.count: 1, flows.victim.cc: bbr, bottleneck.rtt: 200ms}}
  - {name: harm-stream, set: {flows.stream.count: 1}}
  - {name: stream-alone, set: {flows.stream.count: 1, flows.tested.count: 0}}
  - {name: starving, set: {flows.victim.count: 1, flows.tested.count: 4}}
  - {name: starved, set: {flows.victim.count: 4, flows.victim.cc: cubic, bottleneck.buffer: 4bdp}}
  - name: silence
    set: {duration: 100%T, windows: {silent: {from: 50%T}}, bottleneck.schedule: [{at: 40%T, reverse: {loss: 100%}}]}
  - {name: ack-loss, set: {bottleneck.reverse.loss: 30%}}

  - {name: radio-loss, set: {bottleneck.loss: 1%}}
  - name: radio
    set:
      duration: 100%T
      bottleneck.slot: {min: 2ms, max: 12ms}
      bottleneck.schedule: [{at: 1s, rate: 8Mbit}, {at: 2s, rate: 30Mbit}, {at: 3s, rate: 14Mbit}]
      bottleneck.schedule_period: 4s

  - {name: fq-codel, set: {bottleneck.queue: fq_codel, bottleneck.buffer: 250ms}}
  - {name: pie, set: {bottleneck.queue: pie, bottleneck.buffer: 250ms}}
  - {name: dualpi2, set: {bottleneck.queue: dualpi2, bottleneck.buffer: 250ms}}
  - name: classic-ecn
    set: {bottleneck.queue: {type: codel, ecn: true}, bottleneck.buffer: 250ms, flows.victim.count: 1, flows.victim.tcp: {ecn: true}}

  - name: rtt-varies
    set: {duration: 100%T, bottleneck.schedule: [{at: 10%T, rtt: 80ms}], bottleneck.schedule_period: 20%T}
  - {name: far, set: {bottleneck.rtt: 600ms, bottleneck.rate: 5Mbit}}
  - {name: reorder, set: {bottleneck.jitter: {amount: 10ms, reorder: true}}}
  - name: outage
    set: {duration: 100%T, windows: {after: {from: 52%T, to: 62%T}}, bottleneck.schedule: [{at: 50%T, loss: 100%}, {at: 52%T, loss: 0%}]}
  - name: onset
    set: {duration: 100%T, warmup: 50%T, flows.stream.count: 1, flows.stream.start: 50%T, flows.stream.udp: {rate: 16Mbit, spacing: uniform}}
  - name: slower-path
    set: {duration: 100%T, windows: {after: {from: 50%T, to: 70%T}}, bottleneck.schedule: [{at: 50%T, rate: 5Mbit, rtt: 100ms}]}
  - name: faster-path
    set: {duration: 100%T, windows: {after: {from: 50%T, to: 60%T}}, bottleneck.rate: 5Mbit, bottleneck.rtt: 100ms, bottleneck.schedule: [{at: 50%T, rate: 40Mbit, rtt: 40ms}]}
  - name: chain
    set:
      bottleneck: null
      bottlenecks: [{name: left, rate: 20Mbit, rtt: 20ms, buffer: 40ms}, {name: right, rate: 20Mbit, rtt: 20ms, buffer: 40ms}]
      flows.peer.count: 1
      flows.peer.via: [left]
      flows.victim.count: 1
      flows.victim.via: [right]
