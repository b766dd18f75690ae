"""`holocell intent`."""

from enum import StrEnum
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.inputs import check_output_file, settings_from
from holocell.cli.options import Json, Picture, SettingsFile
from holocell.cli.output import progress, report, warn
from holocell.cli.picture import check_picture
from holocell.errors import FileError

if TYPE_CHECKING:
    from holocell.human.intention import Belief

_OWN_COLUMNS = ("t", "unknown", "irrational")


class Method(StrEnum):
    """How intention is estimated."""

    reach = "reach"
    hmm = "hmm"


def intent(
    hand: Annotated[
        Path,
        typer.Argument(
            metavar="HAND.csv",
            help="t,x,y,z, and optionally head_x,head_y,head_z, gaze_x,gaze_y,gaze_z, episode.",
        ),
    ],
    goals_file: Annotated[Path, typer.Option("--goals", metavar="G.yaml", help="goals: {name: [x, y, z]}")],
    out: Annotated[Path, typer.Option(metavar="P.csv", help="Each goal's probability at each sample.")],
    method: Annotated[
        Method | None, typer.Option(help="reach by default; hmm is the published model.")
    ] = None,
    picture: Picture = None,
    settings_file: SettingsFile = None,
    json_output: Json = False,
) -> None:
    """Estimate which goal a hand is reaching for."""
    check_output_file(out, "--out", (hand, goals_file, settings_file))
    check_picture(picture)
    settings = settings_from(settings_file).intention
    if method is not None:
        settings = settings.model_copy(update={"method": method.value})

    from holocell.formats.goal_file import read_goals
    from holocell.formats.hand_log import read_hand_log
    from holocell.human.replay import check_log, replay

    log, goals = read_hand_log(hand), read_goals(goals_file)
    if taken := [name for name in goals if name in _OWN_COLUMNS]:
        raise FileError(
            f"{goals_file}: {taken[0]!r} is the name of another column of the output. Rename that goal."
        )
    warn([*log.warnings, *check_log(log, goals, str(hand))])
    beliefs = []
    with progress("Estimating", len(log.times)) as advance:
        for belief in replay(log, goals, settings):
            beliefs.append(belief)
            advance()
    times = log.times.tolist()
    _write(out, times, beliefs)

    picks = [
        {"t": time, "goal": after.picked}
        for time, (before, after) in zip(times[1:], pairwise(beliefs), strict=True)
        if after.picked and after.picked != before.picked
    ]
    episodes, leading = int(log.starts.sum()), beliefs[-1].leading
    summary = f"{len(times)} samples in {episodes} episode(s), and {len(goals)} goal(s)"
    report(
        {"method": settings.method, "samples": len(times), "episodes": episodes, "goals": list(goals)},
        f"{summary}. At the end, {leading or 'no goal'} leads.",
    )
    report(
        {"leading": leading, "picks": picks},
        *(f"Picked {p['goal']} from afar at {p['t']:.2f} s." for p in picks),
    )
    report({"out": out}, f"Wrote {out}.")
    if picture:
        from holocell.pictures.intention import draw_intention

        draw_intention(picture, log, goals, beliefs, f"{hand.name}: {summary}")
        report({"picture": picture}, f"Drew {picture}.")


def _write(path: Path, times: list[float], beliefs: "list[Belief]") -> None:
    from holocell.formats.csv_writing import write_csv

    rows = []
    for time, belief in zip(times, beliefs, strict=True):
        shares = (*belief.goals.values(), belief.unknown, belief.irrational)
        rows.append([time, *(f"{share:.9g}" for share in shares)])
    write_csv(path, [_OWN_COLUMNS[0], *beliefs[0].goals, *_OWN_COLUMNS[1:]], rows)
