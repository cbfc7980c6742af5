"""Running the compiled samplers over models, one block at a time."""

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.selectors.bayes import models
from varsel_core.selectors.bayes.neighbours import Batch
from varsel_core.selectors.bayes.record import (
    BLOCK,
    COMPLEXITY,
    LOG_POSTERIOR,
    MOVES,
    NOISE,
    Schedule,
    State,
    Stretch,
)
from varsel_core.selectors.bayes.space import Rows, Space
from varsel_core.selectors.bayes.tableau import SIZE, Tableau
from varsel_core.selectors.bayes.transitions import Recipe, Tries, walk

_LARGEST_START = 30
_SAMPLED_COLUMNS = 300
_SWEEPS = {"gibbs": 1.0, "random_gibbs": 1.0, "sweep_and_pair": 1.0, "auto": 0.2}
# Beside a sweep, an occasional paired move lets strongly correlated terms change places.
_PAIRED = {"gibbs": 0.0, "random_gibbs": 0.0, "sss": 0.0, "sweep_and_pair": 0.25}


class ModelWalker:
    """The ``Walker`` of a space, for one of the g-prior's samplers or for ``"sweep_and_pair"``.

    ``prior`` is the beta prior of the share of terms in the model, and ``tries`` is Chen's M.
    """

    def __init__(
        self,
        space: Space,
        schedule: Schedule,
        sampler: str,
        prior: tuple[float, float],
        tries: float,
        n: int,
    ) -> None:
        self.space, self.schedule, self.prior, self.n = space, schedule, prior, n
        self.rows, self.model, self.batch = Rows.of(space), Tableau.of(space), Batch.of(space)
        self.kept = np.empty(BLOCK * len(self.model.active), dtype=np.int64)
        # Trying every neighbour mixes best, and is cheap while there are few.
        mixed = 0.5 if len(space.free) <= 200 else 0.2
        self.recipe = Recipe(
            sweep=_SWEEPS.get(sampler, 0.0),
            shuffled=sampler == "random_gibbs",
            paired=_PAIRED.get(sampler, 1.0),
            shotgun=sampler == "sss",
            exhaustive={"pmtm": 0.0, "ada_pmtm": 0.0, "auto": mixed}.get(sampler, 1.0),
            rate=float(tries / len(space.free)),
            threshold=_threshold(space) if sampler in ("ada_pmtm", "auto") else np.inf,
            warm_up=schedule.warm_up * schedule.thin,
        )

    def __call__(
        self, state: State | None, chain: int, block: int, rng: np.random.Generator
    ) -> Stretch:
        space, model, recipe, thin = self.space, self.model, self.recipe, self.schedule.thin
        width = len(space.diagonal)
        if state is None:
            state = {"terms": self._start(chain, rng), "importance": np.ones(width)}
            # Where better models lie in several directions, as around a random start, the
            # backward sets outweigh the forward ones and nearly every informed move is rejected.
            recipe = recipe._replace(sweep=1.0, shotgun=False)
        model.state[SIZE] = size = len(state["terms"])
        model.active[:size] = state["terms"]
        importance = state["importance"].copy()
        tries = Tries(importance, np.log1p(recipe.rate * importance), np.empty(width, np.int64))
        sizes, tally = np.empty(BLOCK, np.int64), np.zeros((2, len(MOVES)), np.int64)
        done = block * BLOCK * thin
        walk(
            space, self.rows, model, self.batch, tries, recipe,
            done, thin, self.kept, sizes, tally, rng,
        )  # fmt: skip
        visited = models.from_sizes(self.kept[: sizes.sum()], sizes, width)
        fits, noise = models.draw(space, visited, rng)
        free, (u, v) = sizes - len(space.fixed), self.prior
        scalars: dict[str, Floats] = {NOISE: np.sqrt(self.n * noise)} if len(noise) else {}
        scalars[LOG_POSTERIOR] = fits.log_posterior
        scalars[COMPLEXITY] = rng.beta(u + free, v + len(space.free) - free)
        state = {"terms": model.active[: sizes[-1]].copy(), "importance": importance}
        return Stretch(visited, fits.coef, scalars, tally, state)

    def _start(self, chain: int, rng: np.random.Generator) -> Ints:
        """Random terms: none for the first chain, and ever more for the others."""
        space = self.space
        size = round(min(space.cap, _LARGEST_START) * chain / max(self.schedule.chains - 1, 1))
        terms = space.fixed
        for term in rng.permutation(space.free)[:size]:
            longer = np.append(terms, term)
            listed = models.from_sets([longer], len(space.diagonal))
            if np.isfinite(models.fit(space, listed).log_posterior[0]):
                terms = longer
        return terms


def _threshold(space: Space) -> float:
    """The upper quartile of the absolute correlations; with many terms, of a sample of them."""
    terms = space.free
    if len(space.gram):
        block = space.gram[np.ix_(terms, terms)]
    else:
        chosen = space.columns[np.random.default_rng(0).permutation(terms)[:_SAMPLED_COLUMNS]]
        block = space.factor * chosen @ chosen.T
    pairs = np.abs(block[np.triu_indices(len(block), 1)])
    return float(np.quantile(pairs, 0.75)) if len(pairs) else 1.0
