"""A completion that predicts, in memory and on disk."""
from __future__ import annotations

import io
import json
import os
import zipfile
from dataclasses import replace

import numpy as np

from ._form import Form, Shaped
from ._frames import Reading
from ._inputs import Data, Input, is_path, main_input
from ._job import Job
from ._labels import is_pandas
from ._options import Option, Path
from ._warning import warn


class Model:
    """A completed matrix with its labels. It pickles, and never changes.

    It comes from the result of complete, or from Model.load. Its methods
    take the options of predict.
    """

    __module__ = "lowrank"

    def __init__(self, archive: bytes, form: Form) -> None:
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            stored = json.loads(files.read("summary.json"))["model"]
            with files.open("V.npy") as factor:
                self._width = len(np.load(factor))
        titles = stored.get("row_name"), stored.get("col_name")
        self._archive = archive
        self._form = Form(form.rows, form.cols, form.pandas,
                          titles=titles if len({None, *titles}) == 3 else ())

    @classmethod
    def load(cls, folder: Path) -> Model:
        """Opens what save or the command wrote. Its labels are text."""
        job = Job("predict")
        job.set("model", os.fspath(folder))
        return cls(job.model(), Form())

    def save(self, folder: Path) -> None:
        """Writes the command's folder, in place of any result in it."""
        self._job().save_model(os.fspath(folder))

    def predict(self, pairs: Data, *, errors: bool = False,
                add: Data | None = None, **options: Option) -> Shaped:
        """The value of each pair of labels; with errors, (values, errors)."""
        job, given, _ = self._prepare("input", pairs, add,
                                      dict(options, errors=errors))
        given.give_pairs(pairs)
        _run(job)
        index = pairs if is_pandas(pairs, "MultiIndex") \
            else getattr(pairs, "index", None)
        form = Form(pandas=is_pandas(index, "Index"))
        values = form.by_row(job.array("predictions").ravel(), index)
        if errors:
            return values, form.by_row(job.array("errors").ravel(), index)
        return values

    def top(self, n: int, *, exclude: Data | None = None, errors: bool = False,
            add: Data | None = None, **options: Option) -> Shaped:
        """Each row's n highest predictions, as row, col, value and error."""
        job, given, form = self._prepare("exclude", exclude, add,
                                         dict(options, top=n, errors=errors))
        if given.give_pairs(exclude).pandas:
            form = replace(form, pandas=True)
        _run(job)
        columns = {"row": form.restore(0, job.texts("predictions.rows")),
                   "col": form.restore(1, job.texts("predictions.cols")),
                   "value": job.array("predictions").ravel()}
        if errors:
            columns["error"] = job.array("errors").ravel()
        return form.records(columns)

    def fill(self, table: Data, *, add: Data | None = None,
             **options: Option) -> Shaped:
        """A new table with its gaps filled. Columns are matched by label."""
        job, given, _ = self._prepare("fill", table, add, options, "table")
        form = given.give_rows(table, self._width)
        _run(job)
        return form.table(job.array("result"), form.rows and form.rows.values,
                          form.cols and form.cols.values)

    def _job(self) -> Job:
        job = Job("predict")
        job.set_model(self._archive)
        return job

    def _prepare(self, name: str, data: Data | None, add: Data | None,
                 options: dict[str, Option],
                 layout: str = "auto") -> tuple[Job, Input, Form]:
        """Returns a job, its input, and the labels with those of add."""
        job, form = self._job(), self._form
        main = add if data is None and is_path(add) else data
        given = main_input(job, main, options, name, layout)
        added = Input(job, "add", Reading(), known=form).give_rows(
            add, self._width)
        if form.rows and form.cols and added.rows and added.cols:
            form = replace(form, rows=form.rows.joined(added.rows),
                           cols=form.cols.joined(added.cols))
        return job, replace(given, known=form), form


def _run(job: Job) -> None:
    job.run()
    for message in job.texts("warnings"):
        warn(message)
