# ngtcp2's window, RTT and losses, from the qlog that its client writes. On Debian:
#
#   apt-get install ngtcp2-client ngtcp2-server openssl
#   testbed run examples/quic/qlog.yaml --out out
duration: 8s
warmup: 2s
bottleneck: {rate: 10Mbit, rtt: 30ms}
flows:
  - name: ngtcp2
    exec:
      qlog: "{name}.sqlog"
      sink: |
        set -e; PATH=$PATH:/usr/sbin
        pem=$(mktemp); exec 3<>"$pem"; rm "$pem"
        openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=sink -keyout - >&3
        exec gtlsserver --quiet --max-data=64M --max-stream-data-bidi-remote=64M {sink} {port} /dev/fd/3 /dev/fd/3
      sender: |
        set -e
        zeros=$(mktemp); exec 3<"$zeros"; truncate -s 16G "$zeros"; rm "$zeros"
        exec gtlsclient --quiet --qlog-file={name}.sqlog --http-method=POST --data=/dev/fd/3 {sink} {port} https://sink/
