"""Results as HTML, for notebooks. All text passes through `_text`, which escapes it."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from barrow._types import CopyResult, Distance, Flow, Highlight, Hit, Matrix, SearchResult, SyncResult

# A notebook is saved with its output, so that is kept small. What is left out is counted.
MOST_ROWS = 50
_MOST_COLUMNS = 12
_MOST_CELL_CHARACTERS = 300
_MOST_TEXT_CHARACTERS = 3000
_CELL_STYLE = "text-align:left;vertical-align:top"
_BAR_PIXELS = 80


def _text(value: Any, most: int = _MOST_CELL_CHARACTERS) -> str:
    if value is None:
        return ""
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return html.escape(text if len(text) <= most else text[:most] + "…")


def _faint(markup: str) -> str:
    return f'<span style="opacity:0.65">{markup}</span>'


def _whole(*parts: str) -> str:
    # Without these classes, Jupyter would typeset what lies between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(names: Iterable[Any], rows: Sequence[Sequence[str]], total: int) -> str:
    """The cells are markup. `total` counts the rows that are not shown as well."""
    head = "".join(f'<th style="{_CELL_STYLE}">{_text(name)}</th>' for name in names)
    lines = ["".join(f'<td style="{_CELL_STYLE}">{cell}</td>' for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    rest = f"<p>{_faint(f'and {total - len(rows)} more')}</p>" if total > len(rows) else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}"


def _flow_table(flows: Sequence[Flow]) -> str:
    heaviest = max(flow.mass for flow in flows) or 1

    def cells(flow: Flow) -> list[str]:
        width = max(round(_BAR_PIXELS * flow.mass / heaviest), 1)
        bar = f'<span style="display:inline-block;height:0.7em;width:{width}px;background:#4c86c6"></span>'
        source = _faint("(created)") if flow.source is None else _text(flow.source)
        target = _faint("(unmatched)") if flow.target is None else _text(flow.target)
        return [source, "→", target, f"{bar} {flow.mass:.3g}", f"{flow.cost:.3g}"]

    rows = [cells(flow) for flow in flows[:MOST_ROWS]]
    return _table(["query", "", "document", "mass", "cost"], rows, len(flows))


def _marked(text: str, offset: int, highlights: Sequence[Highlight]) -> str:
    """`text` begins at `offset` in its record's text, as the highlights count."""
    shown = min(len(text), _MOST_TEXT_CHARACTERS)
    parts = []
    done = 0
    for highlight in highlights:
        start = highlight.start - offset
        end = highlight.end - offset
        if start < done or end > shown:
            continue
        parts.append(_text(text[done:start], shown))
        parts.append(f'<mark title="{_text(highlight.query)}">{_text(text[start:end])}</mark>')
        done = end
    return "".join(parts) + _text(text[done:], shown - done)


def _content(hit: Hit) -> str:
    passage = hit.passage
    if passage is not None:
        place = [*passage.headings, *([f"page {passage.page}"] if passage.page else [])]
        citation = f"<b>{_text(' › '.join(place))}</b><br>" if place else ""
        before = _faint(_text(passage.before, _MOST_TEXT_CHARACTERS))
        after = _faint(_text(passage.after, _MOST_TEXT_CHARACTERS))
        content = citation + before + _marked(passage.text, passage.start, hit.highlights) + after
    elif isinstance(hit.fields.get("text"), str):
        content = _marked(hit.fields["text"], 0, hit.highlights)
    else:
        content = _text(hit.snippet)
    if hit.flows:
        content += f"<details><summary>Flows ({len(hit.flows)})</summary>{_flow_table(hit.flows)}</details>"
    return content


def _remarks(unknown_terms: Sequence[str], warnings: Sequence[str]) -> str:
    lines = [f"Unknown words: {', '.join(unknown_terms)}"] if unknown_terms else []
    return "".join(f"<p>{_faint(_text(line))}</p>" for line in [*lines, *warnings])


def search_html(result: SearchResult) -> str:
    hits = result.hits[:MOST_ROWS]
    fields = dict.fromkeys(name for hit in hits for name in hit.fields if name != "text")
    columns = [
        ("id", [_text(hit.id) for hit in hits]),
        ("distance", [_text(hit.distance) for hit in hits]),
        ("score", [_text(hit.score) for hit in hits]),
        *((name, [_text(hit.fields.get(name)) for hit in hits]) for name in fields),
        ("", [_content(hit) for hit in hits]),
    ]
    filled = [(name, cells) for name, cells in columns if any(cells)]
    rows = list(zip(*(cells for _, cells in filled), strict=True))
    count = "1 hit" if len(result.hits) == 1 else f"{len(result.hits)} hits"
    guarantee = "certified exact" if result.certified else "approximate"
    return _whole(
        _table([name for name, _ in filled], rows, len(result.hits)) if hits else "",
        f"<p>{_faint(f'{count}, {guarantee}, in {result.took_ms:.1f} ms')}</p>",
        _remarks(result.unknown_terms, result.warnings),
    )


def distance_html(distance: Distance) -> str:
    return _whole(
        f"<p>Distance <b>{_text(distance.distance)}</b> ({_text(distance.accuracy)})</p>",
        _flow_table(distance.flows) if distance.flows else "",
        _remarks(distance.unknown_terms, distance.warnings),
    )


def matrix_html(matrix: Matrix) -> str:
    height, width = matrix.values.shape
    corner = matrix.values[:_MOST_COLUMNS, :_MOST_COLUMNS].tolist()
    rows = [[_text(value) for value in row] for row in corner]
    size = _faint(f"{height} rows × {width} columns")
    return _whole(_table(matrix.columns[:_MOST_COLUMNS], rows, len(rows)), f"<p>{size}</p>")


def rows_html(shown: Sequence[Mapping[str, Any]], total: int) -> str:
    names = dict.fromkeys(name for row in shown for name in row)
    return _whole(_table(names, [[_text(row.get(name)) for name in names] for row in shown], total))


def summary_html(values: Mapping[str, Any], errors: Sequence[Exception] = ()) -> str:
    """One line of counts or properties, and below it what failed."""
    summary = _table(values, [[_text(value) for value in values.values()]], 1)
    failed = [[_text(error)] for error in errors[:MOST_ROWS]]
    return _whole(summary, _table(["failures"], failed, len(errors)) if errors else "")


def counts_html(result: CopyResult | SyncResult) -> str:
    counts = {name: value for name, value in vars(result).items() if name != "failures"}
    return summary_html(counts, [failure.error for failure in result.failures])
