"""What a method of selection declares and does. ``Procedure`` does all the rest."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from varsel_core.data.sample import Sample
from varsel_core.selectors.approximation import Approximation
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.reference import Reference
from varsel_core.selectors.settings import About, setting, settings_of


@dataclass(kw_only=True, eq=False, repr=False)
class Method:
    """The arguments that all selectors have, and the hooks that each may override.

    Only ``Procedure`` calls the hooks.

    Parameters
    ----------
    costs : Costs, mapping or callable, optional
        Without costs every variable costs 1.
    budget : float, optional
        No model that costs more is chosen.
    family : str, default "auto"
        "gaussian" for a numeric response, "binomial" for yes/no, "poisson" for counts,
        "multinomial" for classes, "ordinal" for grades and "cox" for survival, where ``y`` has two
        columns, time then status. "auto" is binomial for a response with two values, else gaussian.
    event : value or list of values, optional
        What counts as yes, which makes the response a yes/no one. For survival, the status that
        is the event.
    horizon : float, optional
        For survival, the time by which risk is predicted; by default about the median follow-up.
    exposure : str or array-like, optional
        For counts, the time or size that each was counted over: a column of ``X``, or its values.
    derived : list of tuples, optional
        Extra terms, each ``("smooth", a)``, ``("square", a)``, ``("log", a)`` or
        ``("interaction", a, b)``.
    bend : bool, default False
        Let any number bend, where the training rows clearly call for it.
    gaps : {"fill", "mean", "drop"}, default "fill"
        Fill a missing predictor by regression on the others, or with its mean, or drop the row.
    reference_level : {"commonest", "first"}, default "commonest"
        The level that the search sets a category's others against. With "first", results can
        depend on the levels' names. Coefficients are reported against the first in either case.
    random_state : int or None, default 0
        Seeds the folds and any random search.
    """

    about: ClassVar[About]
    # Whether the search wants both of two identical terms; otherwise it sees the cheaper only.
    _keeps_duplicates: ClassVar[bool] = False
    # Whether the search takes the problem as it is, and keeps the either-or sets by itself.
    _self_contained: ClassVar[bool] = False
    # The ridge penalty with which stability refits a set of terms.
    _refit_ridge: ClassVar[float] = 0.0

    costs: Any = None
    budget: float | None = None
    family: str = "auto"
    event: Any = None
    horizon: float | None = None
    exposure: Any = None
    derived: Any = ()
    bend: bool = False
    gaps: str = "fill"
    reference_level: str = "commonest"
    random_state: Any = 0
    refit: bool = setting(
        False,
        "Refit each model",
        "Keep each model's variables but replace its coefficients by the unpenalised fit.",
        on_form=False,
    )
    folds: int = setting(10, "Folds", "Folds by which fit chooses a model.", low=2, on_form=False)
    tuning: str = setting(
        "auto",
        "Tuning",
        "How fit chooses among the candidates.",
        choices={
            "auto": "The selector's own rule if it has one, else as 1se",
            "1se": "The cheapest within one standard error of the lowest cross-validated error",
            "min": "The lowest cross-validated error",
        },
        on_form=False,
    )

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__doc__ = Reference(cls.__doc__)  # type: ignore[assignment]

    def _search(self, problem: Problem) -> Candidates:
        """The method itself. ``problem`` has at least one term that is not required."""
        raise NotImplementedError

    def _approximation(self, problem: Problem) -> Approximation:
        """How a least-squares method takes this problem's yes/no response."""
        return Approximation(problem)

    def _check(self, sample: Sample) -> None:
        """Raise ``InputError`` if the selector cannot run on these data. Methods may add to it."""
        for name, described in settings_of(self).items():
            described.check(name, getattr(self, name))
        self.about.check(sample.response)

    def _prepared(self, sample: Sample) -> Sample:
        """The sample, with any changes that the method needs in how it is coded or filled."""
        return sample

    def _dictated_rows(self) -> int:
        """How many rows the caller has dictated for the path, as ``lambdas`` does; 0 for none."""
        return 0

    def _for_all_rows(self) -> Self:
        """The method as it runs on all the rows, where it may be more thorough."""
        return self

    def _for_folds(self) -> Self:
        """The method as it runs in a fold, where only its candidates are wanted."""
        return self
