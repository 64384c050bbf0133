"""Writes each case's input to a folder and prints the runs. Once standard input closes, prints each run's fault."""

import json
import sys
import traceback
import warnings
from pathlib import Path
from typing import Any, Iterator

import numpy as np
import pandas as pd
import polars as pl

from cases import CASES, ID, Case, assert_equal, read, write

AUDIT_COLUMNS = 5

# Pairs of records change rows, across row groups and partitions.
HOLDS = ID.copy()
for a, b in np.random.default_rng(2).permutation(ID)[:12].reshape(-1, 2):
    HOLDS[[a, b]] = b, a


def runs(root: Path) -> Iterator[tuple[Case, dict[str, Any]]]:
    for number, case in enumerate(CASES):
        folder, own = root / str(number), case.formats[0]
        suffix = "" if case.partitions else f".{own}"
        outputs = [f".{kind}" for kind in case.formats] + ([""] if case.partitions else [])
        for output in outputs:
            # A dataset that became one file stays one.
            undone = output if case.partitions else suffix
            yield case, {
                "name": f"{case.writer}, {case.name}, {own} to {output[1:] or 'a folder'}",
                "input": str(folder / f"input{suffix}"),
                "truth": str(folder / f"truth{suffix}"),
                "output": str(folder / f"output{output}"),
                "undone": str(folder / f"undone-{output[1:]}{undone}"),
                "model": {"response": [case.response], "predictors": [case.predictor], "carry": case.carry or None},
            }


def write_all(root: Path) -> list[dict[str, Any]]:
    for case, run in runs(root):
        for name, holds in [("input", HOLDS), ("truth", ID)]:
            path = Path(run[name])
            path.parent.mkdir(exist_ok=True)
            if not path.exists():
                write(case, case.table(holds), path)
    return [run for _, run in runs(root)]


def verify(case: Case, run: dict[str, Any]) -> None:
    given, truth, output, undone = (read(case, Path(run[name])) for name in ["input", "truth", "output", "undone"])
    if case.partitions and Path(run["output"]).is_file():
        # The types of keys are each reader's guess, so only their text must agree.
        truth = case.table(ID)
        assert as_text(undone) == as_text(case.table(HOLDS))
        assert as_text(own_columns(output, truth)) == as_text(truth)
        return
    assert_equal(case, undone, given)
    assert output.shape[1] == truth.shape[1] + AUDIT_COLUMNS
    if not case.partitions:
        assert np.array_equal(HOLDS[np.asarray(output["link_source_row"])], ID)
    assert_equal(case, own_columns(output, truth), truth)


def as_text(table: Any) -> dict[str, list[str | None]]:
    frame = (table if isinstance(table, pd.DataFrame) else table.to_pandas()).sort_values("id")
    return {name: [None if pd.isna(value) else str(value) for value in frame[name]] for name in frame}


def own_columns(output: Any, truth: Any) -> Any:
    if not isinstance(output, pd.DataFrame):
        return output.select(truth.schema.names() if isinstance(truth, pl.DataFrame) else truth.column_names)
    own = output.loc[:, ["link_" not in str(label) for label in output.columns]]
    # Among the audit columns' names, labels are plain objects, and dates are text.
    is_dated = isinstance(truth.columns, pd.DatetimeIndex)
    own = own.set_axis(pd.to_datetime(own.columns) if is_dated else own.columns, axis="columns")
    assert set(own.columns) == set(truth.columns)
    return own[list(truth.columns)].set_axis(truth.columns, axis="columns")


def verify_all(root: Path) -> dict[str, str]:
    faults = {}
    for case, run in runs(root):
        try:
            verify(case, run)
            faults[run["name"]] = ""
        except Exception:
            faults[run["name"]] = traceback.format_exc()
    return faults


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    root = Path(sys.argv[1])
    print(json.dumps(write_all(root)), flush=True)
    sys.stdin.read()
    print(json.dumps(verify_all(root)))
