"""What a fit found, as text and as one page."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from bristle.analysis.fit.figures import COVERAGE, UNTOLD, Finding
from bristle.analysis.fit.job import DriveFit
from bristle.analysis.fit.scoring import Comparison, errors_of
from bristle.formats.output import replacing
from bristle.formats.results.columns import unit
from bristle.formats.text import printable

Rows = list[list[str]]

_EVEN = 1.3  # an uncertainty whose two sides differ by less is given as one


def _name(fit: DriveFit, key: str) -> str:
    plain, _, number = key.partition("@")
    return f"{plain} ({printable(fit.comparisons[int(number)].name)})" if number else plain


def _value(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).lower()
    return f"{value + 0:.5g}" if math.isfinite(value) else "none"


def _up(amount: float) -> str:
    """Two digits, never rounded down."""
    if not 0 < amount < math.inf:
        return f"{max(amount, 0):g}"
    step = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return f"{math.ceil(amount / step) * step:g}"


def _uncertainty(figure: Finding) -> str:
    sides = figure.most - figure.value, figure.value - figure.least
    if max(sides) <= _EVEN * min(sides):
        return f"+-{_up(max(sides))}"
    return f"+{_up(sides[0])}/-{_up(sides[1])}"


def _figure_rows(fit: DriveFit) -> Rows:
    rows = [["unknown", "start", "found", "uncertainty", ""]]
    for key, one in fit.figures.items():
        rows.append(
            [_name(fit, key), _value(one.start), _value(one.value), _uncertainty(one), one.note]
        )
    return rows


def _remarks(fit: DriveFit) -> Iterator[str]:
    yield f"An uncertainty is {COVERAGE:g} standard errors, and holds as far as the model is right."
    if fit.also_set:
        values = (f"{_name(fit, key)}={_value(value)}" for key, value in fit.also_set.items())
        yield f"Also set: {', '.join(values)}."
    told = [
        f"{_name(fit, key)}={_value(one.value)}"
        + (f" ({_uncertainty(one)})" if math.isfinite(one.value) else "")
        for key, one in fit.kept.items()
        if one.note != UNTOLD
    ]
    if told:
        yield f"Kept, as the log agrees with them: {', '.join(told)}."
    if untold := [_name(fit, key) for key, one in fit.kept.items() if one.note == UNTOLD]:
        yield f"Kept, as the log cannot tell them: {', '.join(untold)}."


def _error_rows(fit: DriveFit, log: Comparison) -> Rows:
    held = ", ".join(f"{begin:.4g} to {end:.4g}" for begin, end in log.held_out)
    held = held and f"({held} s)"
    if len(fit.comparisons) > 1:
        held = f"{held} {printable(log.name)}".strip()
    titles = ["start", "fitted", "held out", "baseline", *["refined"] * fit.refined]
    rows = [["RMS error", *titles, held]]
    for name, errors in errors_of([log]).items():
        shown, factor = ("deg", math.degrees(1)) if unit(name) == "rad" else (unit(name), 1.0)
        cells = ["-" if math.isnan(error) else f"{error * factor:.3g}" for error in errors]
        note = shown + ", not fitted" * (name not in fit.channels)
        rows.append([name, *cells[: len(titles)], note])
    return rows


def _verdict(fit: DriveFit) -> str:
    errors = fit.errors
    changes = [
        f"{abs(change):.0%} {'below' if change < 0 else 'above'} it in {name}"
        for name in fit.channels
        if math.isfinite(change := errors[name].held_out / (errors[name].baseline or math.nan) - 1)
    ]
    said = f"The baseline is {fit.baseline}, fitted to the same samples."
    if changes:
        said += f" On what was held out, the vehicle's error is {', '.join(changes)}."
    if fit.refined:
        said += (
            " It was then refined on those parts too, which --holdout prevents. The parameters"
            " and the last column, which is of the whole log, are those of the refined vehicle."
        )
    return said


def _lines(rows: Rows, width: int) -> Iterator[str]:
    for name, *cells, note in rows:
        yield f"{name:<{width}}{''.join(f' {cell:>11}' for cell in cells)}  {note}".rstrip()


def _wrapped(sentences: Sequence[str]) -> Iterator[str]:
    for sentence in sentences:
        yield from textwrap.wrap(sentence, 96, subsequent_indent="  ", break_on_hyphens=False)


def report_text(fit: DriveFit) -> str:
    """The parameters, what was left alone, and the errors."""
    figures, errors = _figure_rows(fit), [_error_rows(fit, log) for log in fit.comparisons]
    width = max(len(row[0]) for rows in (figures, *errors) for row in rows)
    lines = [*_lines(figures, width), *_wrapped(list(_remarks(fit)))]
    lines += (line for rows in errors for line in _lines(rows, width))
    return "\n".join((*lines, *_wrapped([_verdict(fit)])))


def save_report(fit: DriveFit, path: Path, command: str) -> None:
    """Write the same with the notices and with charts, as an HTML file that needs no other."""
    import matplotlib as mpl

    from bristle.analysis.report import page
    from bristle.analysis.report.charts import STYLE, Trace, time_chart

    def table(rows: Rows) -> str:
        return page.table(rows[0], rows[1:])

    def charts(log: Comparison) -> Iterator[str]:
        for name in (name for name in fit.channels if name in log.curves):
            one, label = log.curves[name], f"{name} ({unit(name)})"
            models = [
                Trace("baseline", one.baseline, "#4c9ad4"),
                Trace("fitted", one.predicted, "#d1352b"),
                *[Trace("refined", one.refined, "#2e9e4f")] * fit.refined,
            ]
            errors = [trace._replace(values=trace.values - one.measured) for trace in models]
            for title, traces in (
                (name, [Trace("measured", one.measured), *models]),
                ("error", errors),
            ):
                yield page.figure(title, time_chart(one.times, traces, label), traces)

    remarks = "".join(map(page.paragraph, _remarks(fit)))
    sections = [("Parameters", table(_figure_rows(fit)) + remarks)]
    with mpl.rc_context(STYLE):
        sections += [
            (log.name, table(_error_rows(fit, log)) + page.grid(charts(log)))
            for log in fit.comparisons
        ]
    opening = "".join(
        map(page.paragraph, (command.replace("\\\n", ""), _verdict(fit), *fit.notices))
    )
    with replacing(path) as draft:
        draft.write_text(page.page("A vehicle fitted to its drives", opening, sections), "utf-8")
