"""A sender to start from: python3 10-sender.py HOST PORT FILE

It sends one packet and waits for the answer, and trusts the network.
"""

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


acknowledged = 0
while acknowledged < len(chunks):
    send(acknowledged)
    checksum, acknowledged = struct.unpack("!II", sock.recv(8))
