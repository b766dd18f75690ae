"""The floor for any RSI driver in Python: a loop that only copies IPOC, with the driver's priority."""

import socket

from holocell.control.rsi.link import attach
from holocell.control.rsi.protocol import ZEROS, write_reply


def _main() -> None:
    link, _, _ = attach()
    head = write_reply(0, ZEROS).partition(b"<IPOC>")[0]
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    udp.settimeout(10)
    link.send(udp.getsockname()[1])
    while True:
        data, source = udp.recvfrom(1024)
        udp.sendto(head + data[data.index(b"<IPOC>") : data.index(b"</Rob>")] + b"</Sen>", source)


if __name__ == "__main__":
    _main()
