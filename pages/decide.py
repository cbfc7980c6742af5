"""From the chosen model to a decision, one question at a time."""

from varsel_ui.sections.compare import results
from varsel_ui.sections.decide import questions
from varsel_ui.shell import choosing_part, enter
from varsel_ui.widgets.messages import need_prices

space = enter()
need_prices(space)
curve = results.need_curve(space, whole=True)
choosing_part(lambda: questions.ask(space, curve))
