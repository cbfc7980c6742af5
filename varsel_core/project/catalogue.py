"""The examples on offer, by title."""

from varsel_core.data.examples import BREAST_CANCER, DIABETES

EXAMPLES = {example.title: example for example in (DIABETES, BREAST_CANCER)}
