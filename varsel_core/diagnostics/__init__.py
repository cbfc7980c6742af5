"""Read Markov chains and judge whether they have run long enough."""

from varsel_core.diagnostics.chains import Chains
from varsel_core.diagnostics.classic import classic_diagnostics
from varsel_core.diagnostics.equivalence import QEDResult, Verdict, qed, tolerance_for
from varsel_core.diagnostics.examples import clipped_tails, eight_schools
from varsel_core.diagnostics.reading import CHAIN_FILE_TYPES, read_chains
from varsel_core.diagnostics.summary import convergence_warning, overview
from varsel_core.diagnostics.validation import NotAvailable

__all__ = [
    "CHAIN_FILE_TYPES",
    "Chains",
    "NotAvailable",
    "QEDResult",
    "Verdict",
    "classic_diagnostics",
    "clipped_tails",
    "convergence_warning",
    "eight_schools",
    "overview",
    "qed",
    "read_chains",
    "tolerance_for",
]
