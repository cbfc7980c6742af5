"""The lesson's sentence is held against its picture, and its picture against the truth."""

import numpy as np
import pytest

from varsel_core.data.examples.greenhouse import SHAPES
from varsel_core.jobs.plans import run_to_end
from varsel_core.project.lessons.bends import LESSON


@pytest.mark.parametrize("shape", SHAPES)
def test_only_a_bend_follows_the_truth_and_only_a_peak_is_dropped(shape):
    computation = LESSON.computation(shape)
    result = computation.read(run_to_end(computation.data, computation.plan))
    for models in LESSON.view.positions:
        slide = LESSON.slide(result, shape, models)
        line = slide.charts[0].figure.data[1]
        acidity = np.linspace(5, 8, 31)
        drawn = np.interp(acidity, line.x, line.y)
        follows = np.std(drawn - SHAPES[shape](acidity - 6.5)) < 0.2
        assert follows == (models == "bend" or shape == "straight")
        assert ("drops soil pH" in slide.answer) == (np.ptp(drawn) == 0)
        assert (np.ptp(drawn) == 0) == (shape == "peak" and models == "straight")
        assert LESSON.study(shape, models).data.bend == (models == "bend")
