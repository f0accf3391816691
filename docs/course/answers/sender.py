"""An answer to lab 10: a window, a checked ACK, fast retransmission and a time-out."""

import socket
import struct
import sys
import zlib

sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
sock.connect((sys.argv[1], int(sys.argv[2])))
with open(sys.argv[3], "rb") as file:
    chunks = list(iter(lambda: file.read(1400), b""))


def send(number: int) -> None:
    body = struct.pack("!I", number) + chunks[number]
    sock.send(struct.pack("!I", zlib.crc32(body)) + body)


sock.settimeout(0.06)
acknowledged = sent = duplicates = recover = 0
while acknowledged < len(chunks):
    while sent < min(acknowledged + 20, len(chunks)):
        send(sent)
        sent += 1
    try:
        ack = sock.recv(8)
    except socket.timeout:
        send(acknowledged)
        continue
    checksum, expected = struct.unpack("!II", ack)
    if checksum != zlib.crc32(ack[4:]) or expected < acknowledged:
        continue
    duplicates = duplicates + 1 if expected == acknowledged else 0
    acknowledged = expected
    if duplicates == 3 and acknowledged >= recover:
        recover = sent
        send(acknowledged)
    elif duplicates == 0 and acknowledged < recover:  # a partial ACK shows the next hole
        send(acknowledged)
