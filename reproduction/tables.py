"""Averages with Monte Carlo errors, set beside published figures in Markdown."""

import math

import numpy as np
import pandas as pd

# Among several hundred figures, chance alone puts one or two this many standard errors apart.
FAR = 3


def repeated(trial, runs, labels=("method",)):
    """One row for each run and label. ``trial(run)`` gives ``{label: {measure: value}}``."""
    frames = [pd.DataFrame(trial(run), dtype=float).T for run in range(runs)]
    return pd.concat(frames).rename_axis(list(labels))


def across(designs, trial, runs, *labels):
    """``repeated`` for each of ``{label: design}``; ``trial`` takes the design and the run."""
    results = {
        label: repeated(lambda run, design=design: trial(design, run), runs)
        for label, design in designs.items()
    }
    return pd.concat(results, names=list(labels))


def among_few(run, every):
    """Whether a slow method takes part in this run. It always gets the two that an error needs."""
    return run % (2 * every) < 2


def estimate(values):
    """The mean and its standard error."""
    values = np.asarray(values, dtype=float)
    return plus_minus(values.mean(), values.std(ddof=1) / math.sqrt(len(values)))


def plus_minus(mean, error):
    """Both to the error's first digit, or to its second if the first is 1 or 2."""
    if error <= 1e-9 * abs(mean):
        return f"{mean:.4g}".replace("-", "−")
    places = max(-math.floor(math.log10(error / 3)), 0)
    return f"{round(mean, places) + 0.0:.{places}f} ± {error:.{places}f}".replace("-", "−")


def differs(values, printed, their_runs):
    """Whether a printed mean is further from ours than rounding and both sets of runs explain.

    The paper's runs are taken to vary as ours do.
    """
    values, theirs = np.asarray(values, dtype=float), float(printed)
    variance = values.var(ddof=1)
    if (values == values.round()).all():
        # A rare event can miss all our runs, but whole numbers with their mean vary this much.
        variance = max(variance, theirs % 1 * (1 - theirs % 1))
    rounding = 0.500001 * 10.0 ** -len(printed.partition(".")[2])
    error = math.sqrt(variance * (1 / len(values) + 1 / their_runs))
    return bool(abs(values.mean() - theirs) - rounding > FAR * error)


def cell(values, printed="", their_runs=1):
    """Our estimate and, in brackets, the paper's: in bold if they differ."""
    if not printed:
        return estimate(values)
    text = f"{estimate(values)} ({printed.replace('-', '−')})"
    return f"**{text}**" if differs(values, printed, their_runs) else text


def _pairs(results, paper):
    """For each label and measure, our runs and the printed figure, which may be empty."""
    for label, runs in results.groupby(level=results.index.names, sort=False):
        row = label if paper.index.nlevels > 1 else label[0]
        known = paper.loc[row] if row in paper.index else {}
        yield label, [(runs[name].dropna(), known.get(name, "")) for name in results.columns]


def agreement(results, paper, their_runs):
    far = [
        differs(values, printed, their_runs)
        for _, pairs in _pairs(results, paper)
        for values, printed in pairs
        if printed and len(values)
    ]
    return f"{len(far) - sum(far)} of {len(far)} figures agree"


def beside(results, paper, their_runs):
    """The table of ``repeated`` or ``across`` beside the paper's, under a line of counts."""
    rows = [
        [*label, *(cell(v, printed, their_runs) if len(v) else "" for v, printed in pairs)]
        for label, pairs in _pairs(results, paper)
    ]
    runs = results.index.value_counts().max()
    counts = f"{runs} runs (the paper has {their_runs}): {agreement(results, paper, their_runs)}."
    return f"{counts}\n\n{markdown([*results.index.names, *results.columns], rows)}"


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
