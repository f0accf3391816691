description: A call beside an upload, behind four kinds of queue
duration: 100s
bottleneck: {rate: 12Mbit, rtt: 40ms, buffer: 500p}
flows:
  - {name: upload, cc: cubic}
  - {name: call, udp: {rate: 80Kbit, packet_size: 200}}
cases:
  - {name: bloated}
  - {name: one-bdp, set: {bottleneck.buffer: 1bdp}}
  - {name: codel, set: {bottleneck.queue: codel}}
  - {name: fq_codel, set: {bottleneck.queue: fq_codel}}
