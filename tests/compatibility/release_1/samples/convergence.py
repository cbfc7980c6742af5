# The code in docs/convergence.md of the first release, word for word.
# ruff: noqa
# fmt: off
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import varsel_core as vs

rng = np.random.default_rng(1)
table = pd.DataFrame({"chain": np.repeat([1, 2, 3, 4], 5000), "mu": rng.normal(2, 1, 20_000)})
with TemporaryDirectory() as folder:
    table.to_csv(Path(folder) / "draws.csv", index=False)
    chains = vs.read_chains(folder)
print(chains["mu"].shape, chains.notes)

result = vs.qed(chains["mu"], prob=0.025, epsilon=0.015)
print(result.converged, result.explanation)

result = vs.qed(chains["mu"], value=0.0, epsilon=0.002)  # P(mu < 0)
print(result.verdict, result.probability, result.smallest_epsilon, result.more_draws)
