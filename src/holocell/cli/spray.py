"""`holocell spray`: a spray job, done by a simulated user with the hand-held spraying robot."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from holocell.cli.inputs import check_output_file, settings_from
from holocell.cli.options import Json, Picture, SettingsFile
from holocell.cli.output import progress, report, warn
from holocell.errors import InputError

if TYPE_CHECKING:
    from holocell.handheld.spraying.report import SprayReport
    from holocell.sim.spraying import SprayRun


class Mode(StrEnum):
    """How much the robot helps."""

    manual = "manual"
    semi = "semi"
    auto = "auto"


class NozzleName(StrEnum):
    """Which head is fitted."""

    airbrush = "airbrush"
    inkjet = "inkjet"


def spray(
    source: Annotated[
        str,
        typer.Argument(
            metavar="JOB", help="A job's YAML file, a mesh to coat, or demo, demo:stripes or demo:spots."
        ),
    ],
    mode: Annotated[
        Mode | None, typer.Option(help="semi times the valve; auto also moves the slide. [default: auto]")
    ] = None,
    nozzle: Annotated[NozzleName | None, typer.Option(help="[default: airbrush]")] = None,
    sweeps: Annotated[int, typer.Option(metavar="N", min=0, help="Stop after this many sweeps.")] = 200,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Chooses the simulated user's errors.")] = 0,
    progress_file: Annotated[
        Path | None,
        typer.Option(
            "--progress", metavar="P.npz", help="Resume from this file if it exists, and save to it."
        ),
    ] = None,
    settings_file: SettingsFile = None,
    picture: Picture = None,
    json_output: Json = False,
) -> None:
    """Spray a workpiece with a simulated user and hand-held robot."""
    if picture and progress_file and picture.resolve() == progress_file.resolve():
        raise InputError(f"--picture and --progress are both {picture}. Give each its own file.")
    chosen = {name: value.value for name, value in (("mode", mode), ("nozzle", nozzle)) if value}
    settings = settings_from(settings_file).spraying.model_copy(update=chosen)

    with progress("Loading the job"):
        from holocell.handheld.spraying.job import load_job
        from holocell.handheld.spraying.progress import resume_progress, save_progress
        from holocell.handheld.spraying.report import spray_report
        from holocell.sim.spraying import simulate_spraying

        job = load_job(source)
    for path, option in ((progress_file, "--progress"), (picture, "--picture")):
        if path:
            check_output_file(path, option, (*job.files, settings_file))
    workpiece = job.workpiece
    is_resumed = progress_file is not None and resume_progress(progress_file, workpiece)
    try:
        with progress("Spraying") as advance:
            run = simulate_spraying(workpiece, settings, seed, sweeps, after_sweep=advance)
    finally:
        if progress_file:
            save_progress(progress_file, workpiece)

    truth = spray_report(run.truth)
    if run.sweeps < sweeps and truth.coverage < 0.5:
        warn(
            [
                f"{job.name}: the simulated user gave up. The target may be hidden, or finer than the spray; "
                "check it, and the nozzle's settings."
            ]
        )
    summary = _summary(run, truth, f"{job.name}, {settings.nozzle}, {settings.mode} mode")
    report({"mode": settings.mode, "nozzle": settings.nozzle, "resumed": is_resumed})
    report({"sweeps": run.sweeps, "duration_s": run.seconds, **asdict(truth)}, *summary)
    report({"reckoned": asdict(spray_report(workpiece))})
    report({"compliance": asdict(run.compliance) if run.compliance else None})
    if progress_file:
        report(
            {"progress": progress_file}, f"{'Resumed and wrote' if is_resumed else 'Wrote'} {progress_file}."
        )
    if picture:
        from holocell.pictures.spraying import draw_dose

        draw_dose(picture, run.truth, run.errors, " ".join(summary[:2]))
        report({"picture": picture}, f"Wrote {picture}.")


def _summary(run: "SprayRun", truth: "SprayReport", title: str) -> list[str]:
    lines = [
        f"{title}: {run.sweeps} sweep(s) in {run.seconds:.0f} simulated seconds.",
        f"Coverage {truth.coverage:.1%}, squared error {truth.squared_error:.3f}. "
        f"Of {1e6 * truth.sprayed:.3g} ml of paint, "
        f"{truth.overspray:.1%} is overspray and {truth.overdose:.1%} overdose.",
    ]
    if followed := run.compliance:
        lines.append(
            f"The sweeps were followed to {1000 * followed.position:.0f} mm, {followed.orientation:.2f} rad "
            f"and {followed.instant_speed:.2f} m/s."
        )
    return lines
