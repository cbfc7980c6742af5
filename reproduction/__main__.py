"""Rerun the papers' experiments, and print the tables of the README beside this file."""

import argparse
import re
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

from threadpoolctl import threadpool_limits

from reproduction import budgets, chen, dey, lerch, lysen, pileggi
from reproduction.sources import NotAtHand

PAGE = Path(__file__).with_name("README.md")
# Each part takes a number of runs, has a default for it, and returns Markdown.
PARTS = {
    "budgets-diabetes": budgets.simulated_prices,
    "budgets-fees": budgets.real_fees,
    "lerch-costs": lerch.costs,
    "lerch-tails": lerch.tails,
    "lysen-sizes": lysen.sizes,
    "lysen-wide": lysen.wide,
    "chen-independent": chen.independent,
    "chen-compound": chen.compound,
    "chen-autoregressive": chen.autoregressive,
    "chen-biscuit": chen.biscuit,
    "chen-riboflavin": chen.riboflavin,
    "dey-diabetes": dey.posterior,
    "dey-stability": dey.stable_model,
    "dey-simulation": dey.simulated,
    "pileggi-penalised": pileggi.penalised,
    "pileggi-states": pileggi.states,
}


def main(arguments=None, page=PAGE):
    parser = _parser()
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.parts if not _named([name])]:
        parser.error(f"there is no part '{unknown[0]}'; choose from {', '.join(PARTS)}")
    if options.runs is not None and options.runs < 2:
        parser.error("a Monte Carlo error needs at least 2 runs")
    for name in _named(options.parts or PARTS):
        try:
            tables = _run(name, options.runs)
        except NotAtHand as reason:
            print(f"{name}: not run. {reason}", file=sys.stderr)
            continue
        block = f"<!-- {name} -->\n{tables}\n<!-- end -->"
        print(block, end="\n\n", flush=True)
        if options.write:
            _replace(page, name, block)


def _parser():
    parser = argparse.ArgumentParser("python -m reproduction", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        help=f"all by default; the word before a hyphen names a group: {', '.join(PARTS)}",
    )
    parser.add_argument("--runs", type=int, help="in place of each part's own number")
    parser.add_argument("--write", action="store_true", help="also replace the page's tables")
    return parser


def _named(names):
    return [part for part in PARTS if part in names or part.split("-")[0] in names]


def _run(name, runs):
    """A part's tables. Its time, and each kind of warning once, go to stderr."""
    start = time.process_time()
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tables = PARTS[name]() if runs is None else PARTS[name](runs)
    print(f"{name}: {time.process_time() - start:.0f} s", file=sys.stderr)
    kinds = Counter(" ".join(str(warning.message).split()[:6]) for warning in caught)
    for kind, count in kinds.most_common():
        print(f"  warned {count} times: {kind} ...", file=sys.stderr)
    return tables


def _replace(page, name, block):
    old = page.read_text(encoding="utf-8")
    new, found = re.subn(f"<!-- {name} -->.*?<!-- end -->", lambda _: block, old, flags=re.DOTALL)
    if found != 1:
        raise SystemExit(f"{page} needs one '<!-- {name} -->', followed by '<!-- end -->'.")
    page.write_text(new, encoding="utf-8")


if __name__ == "__main__":
    main()
