"""The report's HTML. Every text is escaped here, and the page may load and run nothing."""

import html
import math
from collections.abc import Iterable, Sequence

from bristle.analysis.report.charts import Trace
from bristle.formats.text import printable

_STYLE = """
body { margin: 0 auto; padding: 24px; max-width: 1280px; background: #fff; color: #1c2530;
  font: 15px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 26px }
h2 { margin: 32px 0 4px; padding-top: 14px; border-top: 1px solid #d9dee4; font-size: 19px }
p, dt, th { color: #59636f }
p { margin: 4px 0 12px; max-width: 100ch }
nav a { display: inline-block; margin-right: 18px; color: #0b66b0; text-decoration: none }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(145px, 1fr)); gap: 8px }
dl div { padding: 8px 12px; border-radius: 6px; background: #f3f5f7 }
dt { font-size: 13px }
dd { margin: 0; font-size: 18px; font-weight: 600 }
.grid { display: grid; grid-template-columns: 1fr 1fr; gap: 12px 24px }
.small { grid-template-columns: repeat(2, minmax(0, 440px)); justify-content: center }
@media (max-width: 760px) { .grid { grid-template-columns: 1fr } }
figure { align-self: end; margin: 0; min-width: 0; break-inside: avoid }
figcaption { font-size: 13px }
figcaption b { margin-right: 14px; font-size: 15px }
figcaption span { display: inline-block; margin-right: 12px }
figcaption i { display: inline-block; width: 14px; margin: 0 5px 3px 0; border-top: 3px solid }
svg { display: block; width: 100% }
.table { overflow-x: auto; margin-bottom: 18px }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: 4px 0 4px 24px; border-bottom: 1px solid #e6e9ed; text-align: right }
th { font-size: 13px; font-weight: 500 }
th:first-child, td:first-child { padding-left: 0; text-align: left }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def _text(text: str) -> str:
    return html.escape(printable(text))


def number(value: float) -> str:
    """Three significant digits, or all of them before the point."""
    if not math.isfinite(value):
        return "\N{EN DASH}"
    if abs(value) < 1e-9:
        return "0"
    return f"{value:,.0f}" if 99.95 <= abs(value) < 1e9 else f"{value:#.3g}"


def paragraph(text: str) -> str:
    """Running text."""
    return f"<p>{_text(text)}</p>"


def figure(title: str, svg: str, legend: Sequence[Trace] = ()) -> str:
    """A chart under its title and legend."""
    keys = "".join(
        f'<span><i style="color:{trace.colour}"></i>{_text(trace.label)}</span>' for trace in legend
    )
    return f"<figure><figcaption><b>{_text(title)}</b> {keys}</figcaption>{svg}</figure>"


def grid(figures: Iterable[str], small: bool = False) -> str:
    """Figures in two columns. Nothing, if there are none."""
    inside = "\n".join(figures)
    return inside and f'<div class="grid{" small" * small}">{inside}</div>'


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table whose first column holds names."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="table"><table>{line("th", headings)}{body}</table></div>'


def cards(figures: Iterable[tuple[str, str]]) -> str:
    """Headline figures under their names."""
    items = (f"<div><dt>{_text(name)}</dt><dd>{_text(value)}</dd></div>" for name, value in figures)
    return f"<dl>{''.join(items)}</dl>"


def page(title: str, opening: str, sections: Sequence[tuple[str, str]]) -> str:
    """The whole document. Sections with no content are left out."""
    filled = [(f"part{n}", _text(name), body) for n, (name, body) in enumerate(sections) if body]
    links = " ".join(f'<a href="#{key}">{name}</a>' for key, name, _ in filled)
    parts = "\n".join(f'<h2 id="{key}">{name}</h2>\n{body}' for key, name, body in filled)
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{_text(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{_text(title)}</h1>\n{opening}\n<nav>{links}</nav>\n{parts}\n</body></html>\n"
    )
