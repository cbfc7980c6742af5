"""What an edit changed: in words, and against what another tab has changed."""

from varsel_core.project.contents import Contents
from varsel_core.project.differences import Place, differences, overlap

# The first that fits a place names it. Any other place is "a setting".
_WORDS: dict[Place, str] = {
    ("chains",): "the uploaded chains",
    ("data", "table"): "how the file is read",
    ("data", "response"): "the response",
    ("data", "roles"): "the column roles",
    ("data",): "how the data are used",
    ("costs",): "the costs",
    ("graph",): "the graph",
    ("layout",): "the drawing",
    ("validation",): "the cross-validation",
    ("selectors",): "the selectors",
    ("budget",): "the budget",
    ("cover", "title"): "the report's title",
    ("cover", "author"): "the report's author",
    ("cover", "outcome"): "the outcome's name",
    ("new_cases",): "the new data",
    ("decision", "mistakes"): "the cost of mistakes",
    ("decision", "targets"): "the targets",
    ("decision", "prevalence"): "the prevalence",
    ("decision", "cutoff"): "the cut-off",
}


def described(old: Contents, new: Contents) -> str:
    """The main thing that differs, such as "the costs"."""
    places = _places(old, new)
    for start, words in _WORDS.items():
        if any(place[: len(start)] == start for place in places):
            return words
    return "the picked model" if {place[0] for place in places} == {"pick"} else "a setting"


def clash(shown: Contents, now: Contents, edited: Contents) -> bool:
    """Whether an edit, made while ``shown`` was on the screen, cannot be added to ``now``."""
    theirs = _places(shown, now)
    ours = _places(now, edited)
    # Every control is drawn for one table and response, and a model is picked from one curve.
    if overlap(theirs, {("data", "table"), ("data", "response")}):
        return True
    if theirs and edited.study and edited.study.pick and overlap(ours, {("pick",)}):
        return True
    return overlap(ours, theirs)


def _places(old: Contents, new: Contents) -> set[Place]:
    places = set(differences(old.study, new.study))
    if old.chains is not new.chains:
        places.add(("chains",))
    if old.source is not new.source:
        places.add(("data", "table"))
    return places
