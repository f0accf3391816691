description: Fixed windows on the link of the contest
duration: 60s
warmup: 0s
bottleneck: {trace: cellular.txt, rtt: 40ms, buffer: 300p}
flows:
  - {name: mine, cc: fixed}
sweep:
  flows.mine.params.window: [2, 5, 10, 20, 50, 100]
