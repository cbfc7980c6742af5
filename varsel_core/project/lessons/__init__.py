"""Short lessons for a projector, in the order in which they are taught."""

from varsel_core.project.lessons import (
    bends,
    fakes,
    graphs,
    overfitting,
    prices,
    resampling,
    sampling,
    shrinking,
)

LESSONS = {
    module.LESSON.title: module.LESSON
    for module in (overfitting, shrinking, prices, fakes, graphs, resampling, sampling, bends)
}
