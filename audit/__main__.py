"""Check the default answer against known truth, and print the tables of docs/methods/audit.md."""

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from audit import bends, decisions, measures, responses, staging

PAGE = Path(__file__).parents[1] / "docs" / "methods" / "audit.md"
# The method was developed on seed 1, so its figures are reported on another.
REPORTED_SEED = 2
# By its marker in the manual, each table's module, which has DESIGNS, measured and summary.
TABLES = {
    "audit": measures,
    "responses": responses,
    "bends": bends,
    "decisions": decisions,
    "staging": staging,
}
DESIGNS = {name: table for table in TABLES.values() for name in table.DESIGNS}


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m audit", description=__doc__)
    add = parser.add_argument
    add("designs", nargs="*", metavar="DESIGN", help=f"of {', '.join(DESIGNS)}; by default all")
    add("--runs", type=int, default=200, help="for each design (default: 200)")
    add("--seed", type=int, default=REPORTED_SEED)
    add("--workers", type=int, default=2)
    add("--log", type=Path, metavar="FILE", help="keep each run here, and skip those it holds")
    add("--write", action="store_true", help="also replace the tables in the manual")
    options = parser.parse_args(arguments)
    if unknown := set(options.designs) - set(DESIGNS):
        parser.error(f"there is no design {', '.join(sorted(unknown))}")
    if options.write and options.designs:
        parser.error("--write replaces whole tables, so it needs every design")
    if options.runs < 2:
        parser.error("--runs must be 2 or more")
    for marker, table in TABLES.items():
        if not (names := [name for name in options.designs or DESIGNS if DESIGNS[name] is table]):
            continue
        records = pd.DataFrame(_records(names, options))
        text = _markdown([table.summary(name, records[records.design == name]) for name in names])
        if table is measures and not options.designs:
            text += _on_diabetes(options.seed)
        print(text)
        if options.write:
            _write(marker, text)


def _on_diabetes(seed):
    variables, count = measures.agreement_on_diabetes(range(100 * seed, 100 * seed + 20))
    return f"\nOn the diabetes example, {count} of 20 fold seeds give one set: {variables}.\n"


def _write(marker, text):
    before, start, rest = PAGE.read_text(encoding="utf-8").partition(f"<!-- {marker} -->\n")
    PAGE.write_text(before + start + text + rest[rest.index("<!-- end -->") :], encoding="utf-8")


def _records(names, options):
    known = {}
    if options.log and options.log.exists():
        logged = map(json.loads, options.log.read_text().splitlines())
        known = {(r["design"], r["run"]): r for r in logged if r["seed"] == options.seed}
    with ProcessPoolExecutor(options.workers) as pool:
        for name in names:
            print(name, file=sys.stderr)
            due = [run for run in range(options.runs) if (name, run) not in known]
            for record in pool.map(partial(DESIGNS[name].measured, name, options.seed), due):
                known[name, record["run"]] = record
                if options.log:
                    with options.log.open("a") as log:
                        print(json.dumps({**record, "seed": options.seed}), file=log)
    return [known[name, run] for name in names for run in range(options.runs)]


def _markdown(rows):
    lines = [rows[0].keys(), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


if __name__ == "__main__":
    main()
