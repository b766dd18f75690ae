"""Five real depth images of one arm, against their authors' estimate of its pose."""

from collections.abc import Iterator

import numpy as np

from benchmarks.referencing.cases import REAL_IMAGES, real_case
from benchmarks.row import Row


def rows() -> Iterator[Row]:
    """Yield the worst and the median error. A refusal counts as an endless error."""
    errors = []
    for index in range(REAL_IMAGES):
        case = real_case(index)
        fit = case.fit_or_none()
        errors.append(1000 * case.surface_error(fit) if fit else np.inf)
    worst, median = max(errors), float(np.median(errors))
    yield Row("referencing.real_worst_mm", len(errors), worst, "<= 25", worst <= 25)
    yield Row("referencing.real_median_mm", len(errors), median, "<= 15", median <= 15)
