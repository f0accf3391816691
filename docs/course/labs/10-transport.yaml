description: A file over UDP, on a link that loses, damages and reorders packets
let: {submission: 10-sender.py}
duration: 5s
warmup: 0s
bottleneck: {rate: 5Mbit, rtt: 20ms, buffer: 50p}
flows:
  - name: file
    exec:
      sink: python3 10-receiver.py {port} {scratch}/out.bin
      sender: python3 {submission} {sink} {port} in.bin
      check: cmp in.bin {scratch}/out.bin
cases:
  - {name: clean}
  - name: rough
    set:
      bottleneck.loss: 4%
      bottleneck.corrupt: {rate: 2%, deliver: true}
      bottleneck.jitter: {amount: 2ms, reorder: true}
      bottleneck.reverse.corrupt: {rate: 5%, deliver: true}
grade:
  score: -flows.file.completion_ms
