description: One flow on a cellular link with a deep buffer
let: {submission: contest.py}
duration: 60s
warmup: 0s
bottleneck: {trace: cellular.txt, rtt: 40ms, buffer: 300p}
flows:
  - {name: mine, cc: $submission}
grade:
  score: 1000 * flows.mine.goodput_mbps / flows.mine.delay_p95_ms
