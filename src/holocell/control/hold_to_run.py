"""The operator's hold-to-run control."""


class HoldToRun:
    """Held only while it keeps saying so. After a lapse it must be let go and pressed again."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._last_held: float | None = None
        self._lapsed = ""

    @property
    def has_lapsed(self) -> bool:
        """Whether it went silent or was overruled while held, and has not been let go since."""
        return bool(self._lapsed)

    def lapse(self, reason: str) -> bool:
        """Void the present press, and tell whether there was one."""
        if self._lapsed or self._last_held is None:
            return False
        self._lapsed = f"{reason}; let go and press hold-to-run again"
        return True

    def report(self, held: bool, now: float) -> None:
        """Take one message from the operator."""
        self._notice_silence(now)
        self._last_held = now if held else None
        self._lapsed = self._lapsed if held else ""

    def objection(self, now: float) -> str:
        """Return why the arm may not move, or nothing while the control is held."""
        self._notice_silence(now)
        if self._lapsed:
            return self._lapsed
        return "hold-to-run is not held" if self._last_held is None else ""

    def _notice_silence(self, now: float) -> None:
        if self._last_held is not None and now - self._last_held > self._timeout:
            self._lapsed = self._lapsed or "hold-to-run went silent; let go and press it again"
