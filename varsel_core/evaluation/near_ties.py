"""Which picks are toss-ups, and which other sets are about as good as the chosen one."""

import numpy as np

from varsel_core.evaluation.choice import Choice

# A chosen variable is a toss-up below this share of resamples, and one left out from this share.
_FIRM = 0.7
_CONTENDING = 0.4
_LEAST_WINS = 0.03
_MOST_SETS = 4


def toss_ups(choice: Choice) -> tuple[list[str], list[str]]:
    """The chosen variables that other rows might well drop, and those that they might add.

    The rule is repeated on resamples, and each winner counts by the models matched with it in the
    folds. The first shows doubt about how much to buy, and the second doubt between look-alikes.
    """
    contest = choice.contest
    if choice.candidate == 0 or choice.run.out_of_fold is None:
        return [], []
    names = np.array(choice.run.path.schema.names, dtype=object)
    share = np.zeros(len(names))
    for row, wins in _wins(choice).items():
        run, candidate = contest.entry(row)
        if run.out_of_fold is None:
            share += wins * run.path.support[[candidate]].toarray()[0]
        else:
            share += wins * run.out_of_fold.inclusion(candidate)
    chosen = np.isin(names, choice.variables)
    shaky = names[chosen & (share < _FIRM)]
    contenders = names[~chosen & (share >= _CONTENDING)]
    return shaky.tolist(), contenders.tolist()


def about_as_good(choice: Choice) -> list[Choice]:
    """Other sets that the rule takes on some resamples, by rising cost."""
    contest = choice.contest
    if choice.candidate == 0:
        return []
    wins: dict[tuple[str, ...], float] = {}
    best: dict[tuple[str, ...], Choice] = {}
    for row, share in _wins(choice).items():
        other = Choice(*contest.entry(row), choice.metric, contest)
        key = tuple(other.variables)
        wins[key] = wins.get(key, 0) + share
        if key not in best or other.cv_error < best[key].cv_error:
            best[key] = other
    others = [key for key in wins if wins[key] >= _LEAST_WINS and list(key) != choice.variables]
    others.sort(key=lambda key: -wins[key])
    return sorted((best[key] for key in others[:_MOST_SETS]), key=lambda other: other.cost)


def _wins(choice: Choice) -> dict[int, float]:
    """By row of the contest, the share of resamples on which it wins."""
    places, counts = np.unique(choice.contest.resampled[0], return_counts=True)
    rows = choice.contest.entrants[places].tolist()
    return dict(zip(rows, (counts / counts.sum()).tolist(), strict=True))
