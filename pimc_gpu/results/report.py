"""Paragraphs and tables, as text or as HTML."""

import dataclasses
import html
import io
from collections.abc import Iterable, Sequence


@dataclasses.dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def cells(self) -> list[list[str]]:
        return [[f"{cell:.5g}" if isinstance(cell, float) else str(cell) for cell in row] for row in self.rows]


Report = list[str | Table]


def grid(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Never wrapped or cut, since a clipped number misleads."""
    from rich import box, console, table, text

    drawn = table.Table(*header, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in Table(header, list(rows)).cells():
        drawn.add_row(*map(text.Text, row))
    screen = io.StringIO()
    console.Console(file=screen, width=1000, color_system=None, force_jupyter=False).print(drawn)
    return "\n".join(
        line.rstrip().replace("\N{BOX DRAWINGS LIGHT HORIZONTAL}", "-") for line in screen.getvalue().splitlines()
    )


def _shown(report: Report) -> Report:
    return [part for part in report if (part if isinstance(part, str) else part.rows)]


def as_text(report: Report) -> str:
    return "\n\n".join(part if isinstance(part, str) else grid(part.header, part.rows) for part in _shown(report))


def as_html(report: Report) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: left">{html.escape(c)}</{tag}>' for c in cells) + "</tr>"

    def part_html(part: str | Table) -> str:
        if isinstance(part, str):
            return "<p>" + html.escape(part).replace("\n", "<br>") + "</p>"
        body = "".join(row(cells, "td") for cells in part.cells())
        return f"<table><thead>{row(part.header, 'th')}</thead><tbody>{body}</tbody></table>"

    return "\n".join(map(part_html, _shown(report)))
