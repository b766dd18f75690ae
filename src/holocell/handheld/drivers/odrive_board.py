"""One ODrive v3 with firmware 0.5, through its ASCII protocol."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import xor

from holocell.errors import DeviceError
from holocell.formats.serial_lines import SerialLines

_FIRST_TAG, _LAST_TAG = 10, 998
_TAG_REPLY = "invalid motor "
_NO_SUCH_PROPERTY = ("invalid property", "not implemented")


def with_checksum(text: str) -> str:
    """Return `text*checksum`."""
    return f"{text}*{reduce(xor, text.encode('ascii'), 0)}"


class OdriveBoard:
    """Sends commands, and asks questions in batches.

    An ODrive's answers do not name their question, and it drops a damaged line without a word, so one
    motor's position could pass for another's. Each batch is therefore put between two requests for motors
    that do not exist, whose numbers it repeats in its refusals, and only a whole batch is believed.
    """

    def __init__(self, port: str, baud: int, clock: Callable[[], float]) -> None:
        self.lines = SerialLines(port, baud, clock=clock)
        self._clock, self._tag, self._bad_lines = clock, _FIRST_TAG, 0
        self._asked: dict[int, tuple[float, Sequence[str]]] = {}
        self._open_tag = 0
        self._replies: list[str] = []
        self._unanswered_since: float | None = None

    @property
    def damaged(self) -> int:
        """How many damaged lines have arrived."""
        return self.lines.damaged + self._bad_lines

    @property
    def silence(self) -> float:
        """How long questions have gone unanswered [s]."""
        return 0.0 if self._unanswered_since is None else self._clock() - self._unanswered_since

    def send(self, *commands: str) -> None:
        """Send commands that have no answer."""
        # After the space, a checksum whose star is damaged cannot become more digits of the last number.
        self.lines.write(*(with_checksum(f"{command} ") for command in commands))

    def ask(self, questions: Sequence[str]) -> None:
        """Send questions, for `answers` to collect."""
        self._tag = tag = self._tag + 2 if self._tag < _LAST_TAG else _FIRST_TAG
        self._asked[tag] = self._clock(), questions
        if self._unanswered_since is None:
            self._unanswered_since = self._clock()
        self.send(f"f {tag}", *questions, f"f {tag + 1}")

    def forget(self) -> None:
        """Ignore the answers to all that has been asked so far."""
        self._asked.clear()

    def answers(self) -> list[tuple[float, dict[str, list[float]]]]:
        """Return each batch that has come back whole: when it was asked, and the numbers by question."""
        batches = []
        for line in self.lines.read():
            text = line.rpartition("*")[0]
            if with_checksum(text) != line:
                self._bad_lines += 1
            elif not (text.startswith(_TAG_REPLY) and text[len(_TAG_REPLY) :].isdigit()):
                self._replies = [*self._replies[-64:], text]
            else:
                tag = int(text[len(_TAG_REPLY) :])
                opened, replies, self._open_tag, self._replies = self._open_tag, self._replies, tag, []
                if tag == opened + 1 and opened in self._asked:
                    asked_at, questions = self._asked.pop(opened)
                    if (batch := self._matched(questions, replies)) is not None:
                        self._unanswered_since = None
                        batches.append((asked_at, batch))
        return batches

    def _matched(self, questions: Sequence[str], replies: list[str]) -> dict[str, list[float]] | None:
        if len(replies) != len(questions):
            return None
        batch = {}
        for question, reply in zip(questions, replies, strict=True):
            if reply in _NO_SUCH_PROPERTY:
                raise DeviceError(
                    f"{self.lines.port} does not know `{question}`. Use an ODrive v3 with firmware 0.5."
                )
            try:
                batch[question] = numbers = [float(word) for word in reply.split()]
            except ValueError:
                return None
            if len(numbers) != (2 if question.startswith("f") else 1) or not math.isfinite(sum(numbers)):
                return None
        return batch
