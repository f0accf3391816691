# One A-TCP flow beside Reno, CUBIC or BBR, under three queues. From this folder:
#
#   testbed run a-tcp.yaml --engine sim --out runs
#   testbed report runs --export pdf,tex --name goodput --name shares --out .
#   pdflatex paper.tex && pdflatex paper.tex
name: a-tcp
duration: 300s
repeat: 5
bottleneck: {rate: 20Mbit, rtt: 50ms}
flows:
  - {name: atcp, cc: a-tcp}
  - {name: rival, cc: reno}
sweep:
  flows.rival.cc: [reno, cubic, bbr]
  bottleneck.queue: [droptail, red, codel]

labels: {reno: Reno, cubic: CUBIC, bbr: BBR, droptail: Drop-tail, red: RED, codel: CoDel}

figures:
  - name: goodput
    width: 340  # points: it fits the text of LaTeX's article class
    panel_height: 150
    panels:
      - x: rival.cc
        y: [flows.atcp.goodput_mbps]
        x_label: Rival
        y_label: Goodput of A-TCP (Mbit/s)

tables:
  - name: shares
    title: One A-TCP flow and one rival on a path of 20 Mbit/s and 50 ms
    columns:
      Rival: rival.cc
      Queue: queue
      A-TCP's share (%): 100 * flows.atcp.goodput_mbps / goodput_mbps
      Link use (%): 100 * utilization
      Delay (ms): queue_delay_ms
