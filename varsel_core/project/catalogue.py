"""The examples on offer, by title."""

from varsel_core.data.examples import BREAST_CANCER, DIABETES
from varsel_core.data.graph_examples import NOISY_IMAGE, US_STATES

EXAMPLES = {example.title: example for example in (DIABETES, BREAST_CANCER, US_STATES, NOISY_IMAGE)}
