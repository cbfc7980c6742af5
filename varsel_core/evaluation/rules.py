"""The rules by which a model is chosen, with their plain names. ``contest`` applies them."""

DEFAULT_RULE = "paired"
RULES = {"1se": "Thrifty", DEFAULT_RULE: "Recommended", "min": "Most accurate"}
