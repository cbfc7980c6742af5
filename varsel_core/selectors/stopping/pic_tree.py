"""The Permuted Inclusion Criterion for regression and classification trees (Lysen 2009, 7.1)."""

from dataclasses import dataclass, replace

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.pricing import affordable
from varsel_core.data.sample import Sample
from varsel_core.data.terms import Factor
from varsel_core.notes import Note, Severity
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting
from varsel_core.selectors.stopping.fakes import batches, shuffles
from varsel_core.selectors.stopping.pic import alpha_setting, permutations_setting
from varsel_core.selectors.stopping.results import Grown, Node, preferring
from varsel_core.selectors.stopping.stepper import TIE
from varsel_core.selectors.stopping.trees import Split, Trees, among, below, level_codes


@dataclass(kw_only=True, eq=False, repr=False)
class PicTree(Selector):
    """A tree that splits a node only if no shuffled copy of the data offers as good a split.

    The candidates add one split at a time, those made in most runs first, so that the tree for
    any ``alpha`` is among them. That order needs the permutations, so every fold has its own.
    """

    about = About(
        "pic_tree",
        "Permuted inclusion tree",
        "Asks yes/no questions about the variables for as long as they beat shuffled copies.",
        "Lysen (2009)",
        Question.STOP,
        Needs.MEAN_OR_SHARE,
    )
    _keeps_duplicates = True  # a factor needs all its dummies; ties go to the cheaper copy anyway

    alpha: float = alpha_setting()
    permutations: int = permutations_setting(1000)
    min_leaf: int = setting(
        7, "Fewest rows in a leaf", "No split may leave fewer rows than this on a side.", low=1
    )
    max_depth: int | None = setting(
        None,
        "Most questions in a row",
        "The depth of the tree. Empty means no limit.",
        kind=int,
        low=1,
    )
    max_splits: int = setting(
        60, "Most splits", "The size of the largest tree tried.", low=1, high=2000
    )
    _self_contained = True  # there is a tree to find even if all is required

    def _prepared(self, sample: Sample) -> Sample:
        """A question cannot be put to a level's probability, so a gap is a level of its own.

        A tree bends by itself, and needs no splines.
        """
        return replace(sample, fills_categories=False, bend=False)

    def _search(self, problem: Problem) -> Candidates:
        grower = Grower(problem, self.permutations, self.min_leaf, self.max_depth)
        while grower.waiting and len(grower.splits) < self.max_splits:
            grower.grow()
        grown = Grown(tuple(grower.nodes), tuple(grower.parents), float(self.alpha))
        steps = np.arange(len(grown.parents) + 1)
        stop = grown.size(self.alpha)
        means = np.array([node.mean for node in grown.nodes])
        notes = []
        warnings = []
        if problem.family.has_event and np.isin(means[1 : 2 * stop + 1], (0, 1)).any():
            text = (
                "Some leaves hold one outcome only (separation). Their probability of 0 or 1 "
                "describes these rows, and is too sure for new ones."
            )
            notes.append(Note(text, "separation"))
        if problem.n < 2 * self.min_leaf:
            text = (
                f"{problem.n} rows cannot be split into two leaves of {self.min_leaf}. Lower "
                "'Fewest rows in a leaf', or use a linear selector instead."
            )
            warnings.append(Note(text, "few-rows", Severity.DOUBT))
        if stop == self.max_splits and grower.waiting:
            text = (
                f"The tree had not stopped at {stop} splits, the most tried. Raise 'Most splits'."
            )
            warnings.append(Note(text, "not-stopped", Severity.DOUBT))
        return Candidates(
            Trees(tuple(grower.splits), grown.parents, means, steps, problem.p),
            tuning_value=steps.astype(float),
            preference=preferring(stop, len(steps)),
            marks={"step": steps},
            details=grown,
            notes=tuple(notes),
            warnings=tuple(warnings),
        )


@dataclass(frozen=True, eq=False)
class _Leaf:
    """A leaf that could be split, and how."""

    rows: Ints
    depth: int
    split: Split
    gain: float


class Grower:
    """Grows one tree, within the budget and the either-or sets."""

    def __init__(self, problem: Problem, runs: int, fewest: int, deepest: int | None) -> None:
        self._problem = problem
        self._fewest = int(fewest)
        self._deepest = deepest
        self._rng = np.random.default_rng(problem.seed)
        self._factors = [b for b in problem.blocks if isinstance(problem.term(b[0]), Factor)]
        self._is_number = np.ones(problem.p, dtype=bool)
        for block in self._factors:
            self._is_number[block] = False
        self._codes = [level_codes(problem.Z[:, block]) for block in self._factors]
        self.nodes: list[Node] = []
        self.splits: list[Split] = []
        self.parents: list[int] = []
        self.waiting: dict[int, _Leaf] = {}
        self._reprice()
        self._add(np.arange(problem.n), 0, int(runs))

    def grow(self) -> None:
        """Make the split that most runs make; of equals, the one that gains most."""
        parent = max(self.waiting, key=lambda at: (self.nodes[at].split, self.waiting[at].gain))
        leaf = self.waiting.pop(parent)
        self.splits.append(leaf.split)
        self.parents.append(parent)
        self._reprice()
        for node, other in list(self.waiting.items()):
            if not self._offered[other.split.terms[0]]:
                self._examine(node, other.rows, other.depth)
        yes = leaf.split.answers(self._problem.Z, leaf.rows)
        for side in (yes, ~yes):
            self._add(leaf.rows[side], leaf.depth + 1, self.nodes[parent].split)

    def _reprice(self) -> None:
        used = np.array([split.terms[0] for split in self.splits], dtype=int)
        self._costs = self._problem.cost_with_each(self._problem.support(used))
        self._offered = np.isfinite(self._costs) & affordable(self._costs, self._problem.budget)

    def _add(self, rows: Ints, depth: int, reached: int) -> None:
        mean = np.average(self._problem.y[rows], weights=self._problem.weights[rows])
        self.nodes.append(Node(len(rows), float(mean), reached))
        self._examine(len(self.nodes) - 1, rows, depth)

    def _examine(self, at: int, rows: Ints, depth: int) -> None:
        """Find a node's best split, and race it against a fresh shuffle for each run."""
        problem = self._problem
        known = self.nodes[at]
        self.nodes[at] = node = Node(known.rows, known.mean, known.reached)
        self.waiting.pop(at, None)
        if (
            len(rows) < 2 * self._fewest
            or depth == self._deepest
            or problem.family.is_degenerate(problem.y[rows])
        ):
            return
        factors = [j for j, block in enumerate(self._factors) if self._offered[block[0]]]
        options = _Options(
            problem,
            rows,
            np.flatnonzero(self._is_number & self._offered),
            [(self._factors[j], self._codes[j][rows]) for j in factors],
            self._fewest,
        )
        if (best := options.best(self._costs)) is None:
            return
        gain, split, condition = best
        column = split.terms[0]
        title = problem.term(column).title(problem.sample.schema)
        self.waiting[at] = _Leaf(rows, depth, split, gain)
        self.nodes[at] = replace(
            node,
            split=options.unbeaten(gain, node.reached, self._rng),
            variable=title if problem.measured[column] else problem.names[column],
            condition=condition,
            improvement=gain / options.sum_of_squares,
        )


class _Options:
    """Every way to split one node's rows, on some numbers and some factors."""

    def __init__(
        self,
        problem: Problem,
        rows: Ints,
        numbers: Ints,
        factors: list[tuple[Ints, Ints]],
        fewest: int,
    ) -> None:
        self._problem = problem
        self._numbers = numbers
        self._fewest = fewest
        weights = problem.weights[rows]
        centred = problem.y[rows] - np.average(problem.y[rows], weights=weights)
        self.sum_of_squares = float(weights @ centred**2)
        self._pairs = np.column_stack([weights * centred, weights])
        self._total = weights.sum()
        values = problem.Z.T[np.ix_(numbers, rows)]
        self._orders = np.ascontiguousarray(values.argsort(axis=1))
        self._sorted = np.take_along_axis(values, self._orders, axis=1)
        self._allowed: Bools = np.zeros(values.shape, dtype=bool)
        # Standardised values this close differ by rounding alone, as a filled gap and the mean do.
        self._allowed[:, :-1] = np.diff(self._sorted, axis=1) > 1e-13
        self._allowed[:, : fewest - 1] = self._allowed[:, len(rows) - fewest :] = False
        self._dummies = [block for block, _ in factors]
        self._codes = np.array([codes for _, codes in factors], np.int64).reshape(-1, len(rows))
        levels = max(map(len, self._dummies), default=0) + 2
        counts = [np.bincount(codes, minlength=levels) for codes in self._codes]
        self._counts = np.array(counts, np.int64).reshape(-1, levels)

    def best(self, costs: Floats) -> tuple[float, Split, str] | None:
        """The largest gain, with its split and condition; of equal ones, the cheapest."""
        from varsel_core.selectors.stopping.splits import best_cut, best_levels

        node = self._pairs, self._total
        cuts = [best_cut(*node, *one) for one in zip(self._orders, self._allowed, strict=True)]
        sets = [
            best_levels(*node, codes, counts, self._fewest)
            for codes, counts in zip(self._codes, self._counts, strict=True)
        ]
        gains = np.array([gain for gain, _ in (*cuts, *sets)])
        if gains.max(initial=0) <= 1e-12 * self.sum_of_squares:
            return None
        firsts = np.array([*self._numbers, *(block[0] for block in self._dummies)])
        tied = np.flatnonzero(gains >= gains.max() * (1 - TIE))
        j = tied[np.lexsort((firsts[tied], costs[firsts[tied]]))[0]]
        if j < len(cuts):
            low, high = self._sorted[j, cuts[j][1] :][:2]
            return float(gains[j]), *below(self._problem, int(firsts[j]), low, high)
        factor = j - len(cuts)
        counts = self._counts[factor]
        levels = sets[factor][1]
        # The question names the smaller side, so that a level not seen here joins the larger.
        if 2 * counts[levels].sum() > counts.sum():
            levels = np.setdiff1d(np.flatnonzero(counts), levels)
        return float(gains[j]), *among(self._problem, self._dummies[factor], levels)

    def unbeaten(self, gain: float, runs: int, rng: np.random.Generator) -> int:
        """In how many of these runs no fake split is as good as ``gain``."""
        from varsel_core.selectors.stopping.splits import count_unbeaten

        n = len(self._pairs)
        options = self._orders, self._allowed, self._codes, self._counts, self._fewest
        return sum(
            count_unbeaten(
                self._pairs, self._total, shuffles(rng, count, n), *options, gain * (1 - TIE)
            )
            for count in batches(runs, n)
        )
