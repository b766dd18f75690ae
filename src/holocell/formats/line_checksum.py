"""`body*CRC`: a line with its CRC-16/CCITT-FALSE in four capital hex digits."""

import binascii


def framed(*words: object) -> str:
    """Return a line of words with its checksum."""
    body = " ".join(map(str, words))
    return f"{body}*{binascii.crc_hqx(body.encode('ascii'), 0xFFFF):04X}"


def unframed(line: str) -> list[str] | None:
    """Return a line's words, or None if it is damaged."""
    body = line.rpartition("*")[0]
    return body.split() if body.strip() and framed(body) == line else None
