"""The receiver of lab 10: python3 10-receiver.py PORT FILE"""

import socket
import struct
import sys
import zlib
from typing import Dict

sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
early: Dict[int, bytes] = {}
expected = 0
with open(sys.argv[2], "wb", buffering=0) as out:
    sock.bind(("", int(sys.argv[1])))
    while True:
        packet, sender = sock.recvfrom(2000)
        if len(packet) < 8 or packet[:4] != struct.pack("!I", zlib.crc32(packet[4:])):
            continue
        (number,) = struct.unpack("!I", packet[4:8])
        if number >= expected:
            early[number] = packet[8:]
        while expected in early:
            out.write(early.pop(expected))
            expected += 1
        ack = struct.pack("!I", expected)
        sock.sendto(struct.pack("!I", zlib.crc32(ack)) + ack, sender)
