"""The examples on offer, by title."""

from varsel_core.data.examples.builtin import BREAST_CANCER, DIABETES
from varsel_core.data.examples.graphs import NOISY_IMAGE, US_STATES
from varsel_core.data.examples.greenhouse import GREENHOUSE
from varsel_core.data.examples.outcomes import HEART_FAILURE, WINE

EXAMPLES = {
    example.title: example
    for example in (
        DIABETES,
        BREAST_CANCER,
        WINE,
        HEART_FAILURE,
        GREENHOUSE,
        US_STATES,
        NOISY_IMAGE,
    )
}
