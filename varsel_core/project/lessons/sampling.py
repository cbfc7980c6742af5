"""Whether a sampler has run long enough."""

from dataclasses import replace
from functools import cache

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.diagnostics.equivalence import percent
from varsel_core.diagnostics.goal import Goal
from varsel_core.diagnostics.quantiles import qe_points
from varsel_core.jobs.plans import Results
from varsel_core.plots.convergence import qe_plot, quantile_trace_plot
from varsel_core.project.answers.convergence import points
from varsel_core.project.lessons.lesson import Control, Lesson, Slide, Work, counts, paths
from varsel_core.project.study import Study

_SELECTOR, _TERM = "spike_slab", "coefficient of tc"
_LENGTHS = (25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000)


@cache
def _study() -> Study:
    return Study.of_example(DIABETES).but(selectors=(_SELECTOR,))


def _draws(results: Results) -> Floats:
    draws: Floats = results[_SELECTOR].details.record.quantities()[_TERM]
    return draws


def _work(precision: float) -> Work:
    return replace(paths(_study()), read=_draws)


def _slide(draws: Floats, precision: float, length: int) -> Slide:
    so_far = draws[:, :length]
    found = Goal(precision, _TERM, prob=0.5).test({_TERM: so_far})
    shares = found.chain_probability
    verdict = "pins" if found.converged else "does not yet pin"
    answer = (
        f"{'Yes' if found.converged else 'No'}: after {so_far.shape[1]:,} draws the chains "
        f"put {percent(min(shares))} to {percent(max(shares))} of their draws below the joint "
        f"median, which {verdict} that share down to {points(precision)}."
    )
    agreement = qe_plot(so_far, "Median", prob=0.5, epsilon=found.epsilon)
    # Fixed axes, so that the lines are seen to shrink as the chains grow.
    every = [qe_points(draws[:, :n], prob=0.5) for n in _LENGTHS]
    reach = 1.1 * max(found.epsilon, *(abs(p.chain_probability - 0.5).max() for p in every))
    heights = np.concatenate([p.chain_quantile for p in every])
    margin = np.ptp(heights) / 10
    agreement.figure.update_xaxes(range=[0.5 - reach, 0.5 + reach])
    agreement.figure.update_yaxes(range=[heights.min() - margin, heights.max() + margin])
    medians = quantile_trace_plot(so_far, _TERM, prob=0.5)
    medians.figure.update_yaxes(title_text="Median so far")
    reading = (
        "A circle is one chain's share below the joint median, and a diamond its own median. To "
        "pass, every circle must be inside the band with room for its own error."
    )
    # The chart beside it has the same colours for the chains.
    agreement.figure.update_layout(showlegend=False, xaxis_title="Share below the joint median")
    return Slide(answer, (medians, replace(agreement, reading=reading)))


LESSON = Lesson(
    "Long enough",
    "Has the sampler run long enough?",
    "Diabetes: four chains of the spike and slab each estimate the coefficient of total "
    "cholesterol (tc).",
    Control(
        "draws",
        "Draws per chain",
        "The same four chains, stopped earlier or later.",
        counts(*_LENGTHS),
        100,
    ),
    Control(
        "precision",
        "Precision wanted",
        "How exactly half of the posterior must lie below the reported median: to 10, 5 or 2 "
        "percentage points.",
        {0.1: "Rough", 0.05: "Fair", 0.02: "Good"},
        0.05,
        ordered=False,
    ),
    _work,
    _slide,
    lambda precision, length: _study(),
    "convergence",
    same_work=True,
)
