"""From the bytes of a file to a finished curve, at 100,000 and at 1,000,000 rows."""

import io
import time

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from harness import report

import varsel_core as vs
from varsel_core.jobs.workers import WorkerPool
from varsel_core.project.dataset import Dataset
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.study import Study
from varsel_core.warmup import prepare_worker


def csv_of(rows, columns=50):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(rows, columns)).round(3)).add_prefix("x")
    effects = np.geomspace(1, 0.01, columns)
    frame["y"] = (frame.to_numpy() @ effects + rng.normal(size=rows)).round(3)
    pyarrow.csv.write_csv(pa.Table.from_pandas(frame), sink := io.BytesIO())
    return sink.getvalue()


def upload_to_curve(content, pool):
    start = time.perf_counter()
    data = Dataset.of(vs.read_table(content, name="large.csv")).with_response("y")
    assert not data.cautions
    assert Snapshot(Study(data)).completed(pool).curve.choose().variables
    return time.perf_counter() - start


if __name__ == "__main__":
    with WorkerPool(prepare=prepare_worker) as pool:
        upload_to_curve(csv_of(2000), pool)
        small, large = (upload_to_curve(csv_of(rows), pool) for rows in (100_000, 1_000_000))
    report("upload to curve, 1,000,000 x 50 against 100,000 x 50", large, small, within=12)
