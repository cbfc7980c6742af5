"""From a model to a decision: whether it is fit for use, and what its mistakes cost."""
