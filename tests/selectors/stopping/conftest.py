import pytest

from varsel_core._util.seeds import Stream
from varsel_core.data.sample import Sample
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.registry import selector
from varsel_core.selectors.stopping.stepper import Stepper


@pytest.fixture(scope="session")
def heart(dataset):
    """The complete rows, with the named columns as categories."""
    frame = dataset("heart").dropna()

    def coded(factors=("cp", "restecg", "slope", "thal")):
        X = frame.drop(columns="disease")
        return X.assign(
            **{name: X[name].astype(int).astype(str) for name in factors}
        ), frame.disease

    return coded


@pytest.fixture
def stepper_of():
    return lambda X, y, **options: Stepper(
        Procedure(selector("forward")).problem(Sample.of(X, y, **options), Stream.SEARCH)
    )
