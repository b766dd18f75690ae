"""Where the tip goes on the plane: to a line, down, along it, and up."""

import math
from typing import NamedTuple

from holocell.handheld.drawing.choosing import by_robot, by_user
from holocell.handheld.drawing.lines import Lines
from holocell.settings.drawing import DrawSettings

_TOUCHING = 5e-5  # Lines whose ends are this near are drawn without a lift [m].
_CHOOSE_AGAIN = 0.1  # How often the choice follows the user while the line is out of reach [s].


class Reach(NamedTuple):
    """The sphere that the tip can reach: its centre over the plane, that centre's height, and its radius."""

    centre: complex
    height: float
    radius: float

    def circle(self, height: float = 0.0, margin: float = 0.0) -> float:
        """Return the radius of its section at `height`, `margin` inside it; -1 if there is none."""
        squared = (self.radius - margin) ** 2 - (height - self.height) ** 2
        return math.sqrt(squared) if squared >= 0 else -1.0


class Tracer:
    """The tip's course. It stays within the reach that it is given.

    Attributes:
        tip, height: Where the tip is over the plane, and how high; negative while it presses.
        goal: Where the tip is wanted, which may be out of reach.
        piece: The piece being drawn, made for or left.
        is_waiting: Whether the goal is out of reach.
    """

    def __init__(self, lines: Lines, settings: DrawSettings) -> None:
        self._lines, self._settings = lines, settings
        self.leader = settings.leader
        self.piece, self._next, self._forwards = 0, 0, True
        self.restart(0j, settings.hover)

    def restart(self, tip: complex, height: float) -> None:
        """Drop the present line, and go on from where the tip is."""
        self.tip = self.goal = self._end = tip
        self.height = height
        self.is_waiting = self._on_line = self._chosen = False
        self._waited = 0.0

    def advance(self, seconds: float, reach: Reach) -> None:
        """Move on."""
        settings = self._settings
        if self._on_line and abs(self.tip - reach.centre) > reach.circle(0, settings.margin):
            self._on_line = self._chosen = False
        if self._on_line and self.height > -settings.press:
            self.height = max(self.height - settings.lift_speed * seconds, -settings.press)
        elif self._on_line:
            self._draw(settings.speed * seconds, reach)
        elif self.height < settings.hover:
            self.height = min(self.height + settings.lift_speed * seconds, settings.hover)
        elif self._lines.left:
            self._travel(seconds, reach)
        # The height comes first, or a tip that points at a far line could be dragged over the paper.
        self.height = max(reach.height - reach.radius, min(reach.height + reach.radius, self.height))
        offset, most = self.tip - reach.centre, max(reach.circle(self.height), 0)
        if abs(offset) > most:
            self.tip = reach.centre + offset * (most / abs(offset))
            self._on_line = False

    def _draw(self, way: float, reach: Reach) -> None:
        lines = self._lines
        while way >= (gap := abs(self._end - self.tip)):
            way -= gap
            self.tip = self._end
            lines.finish(self.piece)
            following = lines.following(self.piece, self._forwards)
            if following is not None:
                self.piece = following
                self._end = complex((lines.ends if self._forwards else lines.starts)[following])
                continue
            self._on_line = self._chosen = False
            if lines.left:
                self._choose(reach)
                self._on_line = abs(self.goal - self.tip) <= _TOUCHING
                if self._on_line:
                    self.piece = self._next
            return
        self.tip += (self._end - self.tip) * (way / gap)
        self.goal = self.tip

    def _travel(self, seconds: float, reach: Reach) -> None:
        settings = self._settings
        self._waited += seconds
        if not self._chosen or (self.is_waiting and self.leader == "user" and self._waited > _CHOOSE_AGAIN):
            self._choose(reach)
        self.piece = self._next
        self.is_waiting = abs(self.goal - reach.centre) > reach.circle(0, 2 * settings.margin)
        way = settings.travel_speed * seconds
        gap = math.hypot(abs(self.goal - self.tip), self.height - settings.hover)
        if gap > way:
            self.tip += (self.goal - self.tip) * (way / gap)
            self.height += (settings.hover - self.height) * (way / gap)
        else:
            self.tip, self.height, self._on_line = self.goal, settings.hover, not self.is_waiting

    def _choose(self, reach: Reach) -> None:
        lines = self._lines
        if self.leader == "user":
            radius = reach.circle(0, 2 * self._settings.margin)
            self._next, self._forwards = by_user(lines, self.tip, reach.centre, max(radius, 0))
        else:
            self._next, self._forwards = by_robot(lines, self.tip)
        ends = complex(lines.starts[self._next]), complex(lines.ends[self._next])
        self.goal, self._end = ends if self._forwards else ends[::-1]
        self._chosen, self._waited = True, 0.0
