"""Seeded damage to small, valid files. Set HOLOCELL_MUTATIONS to try so many times as many."""

import os
import random
import re
from contextlib import contextmanager, suppress
from pathlib import Path

from holocell.errors import HolocellError

FACTOR = int(os.environ.get("HOLOCELL_MUTATIONS", "1"))
_WORDS = (b"", b"0", b"-1", b"1", b"nan", b"inf", b"1e308", b"1e-320", b"65536", b"4000000000", b"9" * 30)
_WORDS += (b"x", b"[]", b"{}", b"null", b"..", b"object", b"f4,,", b"*a", b"[" * 600, b"\xc2\xb2", b"\xff")
_BITS = (
    b"\0" * 4,
    b"\xff" * 4,
    b"\xff\xff\xff\x7f",
    b"\0\0\0\x80",
    b"\0\0\xc0\x7f",
    b"\0\0\x80\x7f",
    b"\0\0\0\1",
)


def mutated(data, rng):
    """Change a bit, a field, a word or a line, once or a few times. Headers get half of the changes."""
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 1, 2, 4))):
        if not data:
            break
        at = rng.randrange(min(len(data), rng.choice((200, len(data)))))
        match rng.randrange(8):
            case 0:
                data[at] ^= 1 << rng.randrange(8)
            case 1:
                data[at : at + 4] = rng.choice(_BITS)
            case 2:
                del data[at : at + rng.choice((1, 8, len(data)))]
            case 3:
                data[at:at] = data[rng.randrange(len(data)) :][: rng.choice((1, 8, 64))]
            case 4:
                start, end = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at) + 1 or len(data)
                data[start:end] = data[start:end] * rng.choice((0, 2))
            case _:
                pattern = rng.choice((rb"[\w.-]+", rb"-?\d[\d.]*"))
                if word := re.compile(pattern).search(bytes(data), at):
                    data[word.start() : word.end()] = rng.choice(_WORDS)
    return bytes(data)


@contextmanager
def little_memory(megabytes=50):
    """Fail if the process ever holds that much more than before the block. Native libraries count too."""

    def peak():
        return int(re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[1]) / 1000

    with suppress(OSError):  # Where the peak cannot be reset, only a new record shows.
        Path("/proc/self/clear_refs").write_text("5")
    before = peak()
    yield
    assert peak() - before < megabytes


def fuzz(read, data, count=60, megabytes=50):
    """`read` must take `data`, and take or refuse each mutation of it."""
    read(data)
    with little_memory(megabytes):
        for seed in range(count * FACTOR):
            damaged = mutated(data, random.Random(seed))
            try:
                with suppress(HolocellError):
                    read(damaged)
            except Exception as error:
                error.add_note(f"mutation {seed}: {damaged[:300]!r}")
                raise
    read(data)


def fuzz_file(read, path, count=60, megabytes=50):
    """As `fuzz`, for a `read` that takes nothing and finds the file at `path`."""

    def write_and_read(data):
        path.write_bytes(data)
        read()

    fuzz(write_and_read, path.read_bytes(), count, megabytes)
