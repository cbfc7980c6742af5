"""The records that results are made of: the tag in a file, and the class that it stands for.

Tags and field names are part of the file format. A class may move or be renamed freely, and may
gain fields that have defaults; a renamed field goes into ``legacy.FIELDS``.
"""

KINDS = {
    "break-even": "evaluation.break_even.BreakEven",
    "candidates": "selectors.candidates.Candidates",
    "design": "data.design.Design",
    "filling": "data.filling.Filling",
    "fold-scores": "selectors.tuning.FoldScores",
    "linear-models": "selectors.candidates.LinearModels",
    "path": "selectors.path.Path",
    "proof": "selectors.subsets.best_subset.Proof",
    "response": "data.response.Response",
    "scaling": "selectors.scaling.Scaling",
    "schema": "data.schema.Schema",
    "whole": "evaluation.run.FullFit",
    "bayes/estimates": "selectors.bayes.posterior.Estimates",
    "bayes/listing": "selectors.bayes.posterior.Listing",
    "bayes/modes": "selectors.bayes.emvs.Modes",
    "bayes/posterior": "selectors.bayes.posterior.Posterior",
    "bayes/record": "selectors.bayes.record.Record",
    "bayes/schedule": "selectors.bayes.record.Schedule",
    "bayes/shrinkage": "selectors.bayes.bayesian_lasso.Shrinkage",
    "bayes/stretch": "selectors.bayes.record.Stretch",
    "fusion/fusion": "selectors.fusion.base.Fusion",
    "stability/draw": "evaluation.stability.resample_fit.ResampleFit",
    "stability/rescaled": "evaluation.stability.resample_fit.Rescaled",
    "stopping/false-selections": "selectors.stopping.results.FalseSelections",
    "stopping/grown": "selectors.stopping.results.Grown",
    "stopping/node": "selectors.stopping.results.Node",
    "stopping/race": "selectors.stopping.results.Race",
    "stopping/split": "selectors.stopping.trees.Split",
    "stopping/stop": "selectors.stopping.results.Stop",
    "stopping/stops": "selectors.stopping.results.Stops",
    "stopping/trees": "selectors.stopping.trees.Trees",
    "terms/factor": "data.terms.Factor",
    "terms/interaction": "data.terms.Interaction",
    "terms/log": "data.terms.Log",
    "terms/number": "data.terms.Number",
    "terms/square": "data.terms.Square",
}
