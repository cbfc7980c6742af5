"""One HTML file that tells the whole analysis, opens offline and prints on A4.

Its first page stands alone. The findings and their pictures follow, and then the methods.
"""

from varsel_core.project.answers import recommendation
from varsel_core.project.export import decisions, staging
from varsel_core.project.export.report.findings import findings
from varsel_core.project.export.report.first_page import first_page, title_of
from varsel_core.project.export.report.layout import Said, document
from varsel_core.project.export.report.methods import methods
from varsel_core.project.snapshot import Snapshot


def report(snapshot: Snapshot) -> str:
    study = snapshot.study
    curve = snapshot.curve
    found = recommendation.answer(study, curve)
    decided = [*decisions.sections(study, curve, found.choice), *staging.sections(snapshot)]
    said = Said()
    return document(
        title_of(study),
        first_page(study, found, decided, said),
        [*findings(snapshot, found, decided, said), *methods(study, curve, found.choice, said)],
    )
