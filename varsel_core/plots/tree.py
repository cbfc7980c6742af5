"""A tree, with the share of the runs that made each split."""

import textwrap

import pandas as pd
import plotly.graph_objects as go

from varsel_core._util.wording import number
from varsel_core.data.response import Response
from varsel_core.errors import counted
from varsel_core.plots.style import BLUE, GREEN, GREY, ORANGE, Chart, blank_figure, faded, literal
from varsel_core.selectors.stopping.results import Grown, Node

MOST_SPLITS_DRAWN = 40
# The tree grows to the right, so that it needs only more height as it gains leaves.
_ROW_PIXELS, _LINE_CHARACTERS = 46, 24


def _children(grown: Grown, splits: int) -> dict[int, tuple[int, int]]:
    return {node: (2 * s + 1, 2 * s + 2) for s, node in enumerate(grown.parents[:splits])}


def _question(node: Node) -> str:
    return f"{node.variable} {node.condition}"


def _votes(node: Node) -> str:
    return f"split in {node.split} of {node.reached}"


def _prediction(node: Node, response: Response) -> str:
    if response.event is None:
        return number(node.mean, 3)
    return f"{node.mean:.0%} {textwrap.shorten(response.event, 20, placeholder='…')}"


def _positions(children: dict[int, tuple[int, int]]) -> dict[int, tuple[int, float]]:
    """Each node's depth and row: leaves get a row each, and a parent lies between its two."""
    depths, order, waiting = {0: 0}, [], [0]
    while waiting:
        order.append(node := waiting.pop())
        for child in children.get(node, ())[::-1]:
            depths[child] = depths[node] + 1
            waiting.append(child)
    rows = {leaf: float(row) for row, leaf in enumerate(n for n in order if n not in children)}
    for node in reversed(order):
        if node in children:
            rows[node] = sum(rows[child] for child in children[node]) / 2
    return {node: (depths[node], rows[node]) for node in order}


def node_table(grown: Grown, splits: int) -> pd.DataFrame:
    """Every node of the tree with this many splits, with the answers that lead to it."""
    children, routes, rows = _children(grown, splits), {0: ""}, []
    for at in _positions(children):
        node = grown.nodes[at]
        for child, answer in zip(children.get(at, ()), ("yes", "no"), strict=False):
            routes[child] = f"{routes[at]}{'; ' if at else ''}{_question(node)}: {answer}"
        asks = _question(node) if at in children else "(leaf)"
        split = node.split if at in children else None
        rows.append((asks, split, node.reached, node.rows, node.mean, routes[at]))
    columns = ["Question", "Runs that split", "Runs that got here", "Rows", "Prediction", "Path"]
    return pd.DataFrame(rows, columns=columns).astype({columns[1]: "Int64"})


def drawn_tree(grown: Grown, splits: int, response: Response, alpha: float) -> Chart:
    """The first ``splits`` splits; those that ``alpha`` would not keep are set apart."""
    children = _children(grown, min(splits, MOST_SPLITS_DRAWN))
    positions, sure = _positions(children), grown.parents[: grown.size(alpha)]
    depth, rows = max(x for x, _ in positions.values()), len(children) + 1
    figure = blank_figure("", "", 60 + _ROW_PIXELS * max(rows, 3))
    _draw_branches(figure, children, positions)
    font = {"size": 12 if depth < 8 else 10}
    for at, (x, y) in positions.items():
        node = grown.nodes[at]
        hover = f"{counted(node.rows, 'row')}, predicts {_prediction(node, response)}"
        if node.variable:
            hover += f". Best question: {_question(node)}, {_votes(node)}"
        if at in children:
            lines = textwrap.wrap(_question(node), _LINE_CHARACTERS, max_lines=2, placeholder="…")
            text = f"<b>{'<br>'.join(map(literal, lines))}?</b><br>{_votes(node)}"
            colour = BLUE if at in sure else ORANGE
        elif at in grown.parents[:splits]:
            text, colour = f"{counted(node.rows, 'row')}, split further", GREY
        else:
            text = f"<b>{literal(_prediction(node, response))}</b> · {counted(node.rows, 'row')}"
            colour = GREEN
        # A solid fill hides the branches behind a label, in either theme.
        figure.add_annotation(
            x=x,
            y=y,
            text=text,
            hovertext="<br>".join(map(literal, textwrap.wrap(hover, 60))),
            showarrow=False,
            font=font | {"color": "#1A1C20"},
            bgcolor=_tint(colour),
            bordercolor=colour,
            borderpad=3,
        )
    figure.update_xaxes(visible=False, range=[-0.55, max(depth, 2) + 0.55])
    figure.update_yaxes(visible=False, range=[rows - 0.4, -0.6])
    what = response.name if response.event is None else f"probability for {response.name}"
    reading = (
        f"Start at the left, and go up for yes and down for no, to the predicted {what}. "
        '"Split in 902 of 1000" means that 1000 runs got there, and in 902 the question beat '
        "every shuffled copy."
    )
    if len(children) > len(sure):
        reading += " Orange questions are asked in too few runs to be kept."
    if splits > MOST_SPLITS_DRAWN:
        reading += f" The surest {MOST_SPLITS_DRAWN} of {splits} splits are drawn."
    return Chart(figure, reading, node_table(grown, splits))


def _draw_branches(
    figure: go.Figure,
    children: dict[int, tuple[int, int]],
    positions: dict[int, tuple[int, float]],
) -> None:
    for side, (answer, dash) in enumerate((("yes", "solid"), ("no", "dot"))):
        xs: list[float | None] = []
        ys: list[float | None] = []
        for parent, pair in children.items():
            (x, y), (next_x, next_y) = positions[parent], positions[pair[side]]
            xs += [x, x, next_x, None]
            ys += [y, next_y, next_y, None]
        line = {"color": faded(GREY, 0.9), "dash": dash, "width": 1.5}
        figure.add_scatter(x=xs, y=ys, mode="lines", line=line, name=answer, hoverinfo="skip")


def _tint(colour: str) -> str:
    red, green, blue = (round(255 - 0.2 * (255 - part)) for part in bytes.fromhex(colour[1:]))
    return f"rgb({red},{green},{blue})"
