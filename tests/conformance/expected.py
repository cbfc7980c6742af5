"""The warnings that a conformance test may expect. Any other fails it."""

import pytest

# True of any test here: the chains are short on purpose, and the folds are few.
SHORT_CHAINS = "The chains have not converged"
OVERSTATED_ERROR = "The model of .* probably predicts better than shown"

LEAK = "The response can be computed exactly from"
NO_SIGNAL = "No single term is more closely related to the response"
NOTHING_CHOSEN = "No features were selected"
SEPARATION = r"[^.]* perfectly \(separation"
FEW_ROWS = (
    "(With so many terms for each row, the spike and slab"
    "|The spike and slab may miss variables"
    r"|\d+ rows cannot be split into two leaves)"
)


def pattern(message):
    """A message may follow the name of its selector, or the number of folds that gave it."""
    # In a pytest filter a colon would end the pattern, so it is written as \x3a.
    return rf"(\w+\x3a )?(In \d+ of \d+ folds\x3a )?{message}"


def expects(*messages):
    return pytest.mark.filterwarnings(*(f"ignore:{pattern(text)}:UserWarning" for text in messages))
