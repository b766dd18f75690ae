"""The operator's hold-to-run control."""


class HoldToRun:
    """Held only while it keeps saying so. After a silence it must be let go and pressed again."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._last_held: float | None = None
        self._lapsed = False

    @property
    def has_lapsed(self) -> bool:
        """Whether it went silent while held, and has not been let go since."""
        return self._lapsed

    def report(self, held: bool, now: float) -> None:
        """Take one message from the operator."""
        self._notice_silence(now)
        self._last_held = now if held else None
        self._lapsed &= held

    def objection(self, now: float) -> str:
        """Return why the arm may not move, or nothing while the control is held."""
        self._notice_silence(now)
        if self._lapsed:
            return "hold-to-run went silent; let go and press it again"
        return "hold-to-run is not held" if self._last_held is None else ""

    def _notice_silence(self, now: float) -> None:
        if self._last_held is not None and now - self._last_held > self._timeout:
            self._lapsed = True
