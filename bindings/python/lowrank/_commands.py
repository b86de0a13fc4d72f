"""A function for each command."""
from __future__ import annotations

from dataclasses import replace
from typing import Any

from . import _frames
from ._form import Form, Shaped
from ._frames import Reading
from ._inputs import Data, Input, flattened, is_path, main_input
from ._job import Callback, Job
from ._labels import is_pandas
from ._model import Model
from ._options import Option, Path, set_options
from ._result import Result
from ._warning import warn


def _solve(job: Job, form: Form, progress: Callback | None) -> Result:
    if progress is not None and not callable(progress):
        raise ValueError(f"progress is {progress!r}; it must be a function")
    job.run(progress)
    result = Result(job, form)
    for message in job.texts("warnings"):
        warn(message)
    if result.status != "converged":
        warn(f"the solve ended with the status {result.status}: "
             + result.summary["reason"])
    return result


def _give_with_cells(job: Job, data: Data, options: dict[str, Option],
                     name: str, cells: Data | None) -> Form:
    """Gives a table, and a matrix that holds some of its cells."""
    table = main_input(job, data, options, layout="table")
    by_label = is_pandas(cells, "DataFrame", "Series")
    form = replace(table, numbered=by_label).give(data)
    Input(job, name, Reading(), known=form).give(cells)
    return form


def complete(data: Data, *, weights: Data | None = None,
             progress: Callback | None = None, **options: Option) -> Result:
    """Fills in a matrix from some of its entries.

    data is a table with NaN in its gaps, a sparse matrix of the observed
    entries, or a long frame of row, column and value. The result has model,
    U, s, V and suspects, and for a table result and errors.
    """
    job = Job("complete")
    form = replace(main_input(job, data, options), numbered=True).give(data)
    Input(job, "weights", known=form).give(weights)
    return _solve(job, form, progress)


def predict(model: Model | Path, pairs: Data | None = None, *,
            top: int | None = None, fill: Data | None = None,
            **options: Any) -> Shaped:
    """Does Model.predict, top or fill, on a model or on its folder."""
    if not isinstance(model, Model):
        if not is_path(model):
            raise ValueError(f"model is {model!r}; it must be a folder, or "
                             "the model of the result of complete")
        model = Model.load(model)
    if sum(given is not None for given in (pairs, top, fill)) != 1:
        raise ValueError("give exactly one of pairs, top and fill")
    if top is not None:
        return model.top(top, **options)
    if fill is not None:
        return model.fill(fill, **options)
    return model.predict(pairs, **options)


def sense(operator: Data, values: Data, *, progress: Callback | None = None,
          **options: Option) -> Result:
    """Recovers X = U @ diag(s) @ V.T from values[i] = (operator[i] * X).sum().

    operator is a list or a stack of matrices. With shape=(m, n) it may have
    a row of m * n for each. rank is required.
    """
    job = Job("sense")
    operator, shape = flattened(operator)
    set_options(job, {"shape": shape, **options})
    Input(job, "operator").give(operator)
    Input(job, "values").give(values)
    return _solve(job, Form(unlabelled=True), progress)


def approx(data: Data, *, known: Data | None = None,
           progress: Callback | None = None, **options: Option) -> Result:
    """Finds the nearest matrix of at most a rank that keeps given limits.

    The result has result, U, s and V. With structure="hankel", a vector or
    a Series is denoised, filled and forecast, and has errors and suspects.
    """
    job = Job("approx")
    if is_pandas(data, "DataFrame") and options.get("structure"):
        data = _frames.series_in(data, options.pop("column", None))
    form = _give_with_cells(job, data, options, "known", known)
    return _solve(job, form, progress)


def correlation(data: Data, *, weights: Data | None = None,
                fixed: Data | None = None, progress: Callback | None = None,
                **options: Option) -> Result:
    """Finds the nearest correlation matrix: result = factor @ factor.T."""
    job = Job("correlation")
    form = _give_with_cells(job, data, options, "fixed", fixed)
    Input(job, "weights", known=form).give(weights)
    return _solve(job, form, progress)


def locate(distances: Data, *, anchors: object = None,
           progress: Callback | None = None, **options: Option) -> Result:
    """Finds positions, with errors and flags, from some of their distances.

    distances is a square table with gaps, a sparse matrix, or a long frame
    of two nodes and a distance, or lower and upper. anchors is a frame that
    is indexed by node, or a mapping from nodes to positions.
    """
    job = Job("locate")
    if is_pandas(distances, "DataFrame") and _frames.has_bounds(distances):
        options.setdefault("bounds", True)
    form = replace(main_input(job, distances, options), numbered=True,
                   bounds=bool(options.get("bounds"))).give(distances)
    anchored = Input(job, "anchors", known=form).give_anchors(anchors)
    nodes = form.rows
    for further in form.cols, anchored.rows:
        nodes = nodes.joined(further) if nodes and further else nodes
    return _solve(job, Form(nodes, pandas=form.pandas), progress)


def _program(command: str, problem: Path | None, options: dict[str, Option],
             constraints: Data | None, **parts: Data | None) -> Job:
    job = Job(command)
    parts["constraints"], _ = flattened(constraints)
    if problem is not None and (not is_path(problem) or any(
            data is not None for data in parts.values())):
        raise ValueError("give either the path of an SDPA file, or arrays "
                         "by keyword, as constraints and values")
    set_options(job, {"input": problem, **options})
    for name, data in parts.items():
        Input(job, name).give(data)
    return job


def minrank(problem: Path | None = None, *, constraints: Data | None = None,
            values: Data | None = None, blocks: Data | None = None,
            progress: Callback | None = None, **options: Option) -> Result:
    """Finds X = factor @ factor.T of low rank that meets linear constraints.

    The problem is given as to sdp, without an objective.
    """
    job = _program("minrank", problem, options, constraints, values=values,
                   blocks=blocks)
    return _solve(job, Form(unlabelled=True), progress)


def sdp(problem: Path | None = None, *, objective: Data | None = None,
        constraints: Data | None = None, values: Data | None = None,
        blocks: Data | None = None, relaxed: Data | None = None,
        progress: Callback | None = None, **options: Option) -> Result:
    """Maximises (objective * X).sum() over X = factor @ factor.T.

    The constraints are (constraints[i] * X).sum() == values[i]. They are a
    list or a stack of matrices, or have a row of n * n for each. blocks has
    the orders of X's diagonal blocks. problem, an SDPA file, replaces all
    four. The result has factor and dual, or a ray; rank_one=True adds x.
    """
    job = _program("sdp", problem, options, constraints, objective=objective,
                   values=values, blocks=blocks)
    Input(job, "relaxed").give(relaxed)
    return _solve(job, Form(unlabelled=True), progress)
