"""Problems and results in one versioned file. This is the specification of its format.

The file is a zip archive of `manifest.json` and `.npy` arrays of numbers. In the manifest,
`{"$array": member}` stands for an array, and `{"$float": "inf"}` for a number that JSON lacks. The
top level has `"format": "motviz"`, `version`, `problem`, and perhaps `result` and `labels`.

The version is the lowest that can hold the contents: 5 for a `clipped` plan, 4 for facts, 3 for a
network with arcs, failing nodes, groups or more than two terminals, 2 for a plan in `runs`, and
otherwise 1. Files in `tests/io/format_1` to `format_5` must open in every release.

A change to the format, to a model's
arguments or to the lattice's rounding needs a new version and a migration. A key that older readers
ignore does not.

Each record is listed below by its `type`, with its fields. A field with `?` may be absent.

Problem
    problem: cost, marginals, maximize, facts?, model?, solver?. A marginal is null if it is free,
        or if only a joint table gives it. `solver` is the application whose solver it names.
    model: model. This type is for a cost that is made of functions.
    euler_flow, portfolio_risk, barycenter, free_barycenter, interpolation, crowd_tracking: the
        `arguments` of the function of that name.
    network_reliability: labels, up (edges, then nodes, then groups), case, ids?, group_names?, and
        the fields of a network.
    tail_risk: `arguments`, which are measure, level, case, names, dated, and the losses as records.
    formula: `arguments`, which are text, variables and constants (pairs of a name and its data),
        maximize, structure, given? (texts) and tables? (pairs of axes and an array).

Cost
    dense: tensor, in which +inf forbids a tuple, and labels?.
    graphical: sizes, and factors, each with a scope and a table.
    low_rank: factors, oracle, and the sparse entries' tuples and values.
    ising: coupling, field.
    connectivity: negated, and the fields of a network.

Result
    result: method, route? (by default the method), status, value, bound, value_interval, eta,
        seconds, iterations, oracle_calls, potentials, plan, trace, assumptions?, duals?,
        violation?. `duals` has an entry for each joint table and then for each constraint: a
        table, a number, an array by case, or a hedge's arrows and positions. `trace` has an array
        for each field, and its support_size indexes support_sizes, which are hexadecimal.
    projection: those fields, frank_wolfe_gap, relative_gap, certificate?.
    tail: those fields, reason, certificate?, value_error?, tol?. Its potentials are empty.

Plan
    sparse: tuples, weights.
    runs: weights, atoms, starts. Each run is a stretch of equal atoms down a column of the tuples,
        and starts at column × rows + row.
    scenarios: weights, starts, mirrored, shared. In scenario r, loss i runs through the quantiles
        from starts[r, i] on, counted from the top, or from the bottom if `mirrored`. If `shared`,
        c equal distributions take turns at their c intervals, each a c-th of the weight long.
    product: factors.
    implicit: eta, log_scalings, scaled_marginals, mass, remainder (a plan, or null), lattice_steps.
        The plan is `mass` times the normalised tensor exp(-eta C + scalings), and the rest comes
        from `remainder`. C is negated when maximising. `lattice_steps` has the step h of each part
        of a low-rank cost, or 0 where it was not rounded.
    clipped: potentials. The plan is the positive part of a projection's Q plus their sum.
    markov: stages. Each has axes and, for each arc, a source and a target state, atoms and chances.

Records without a `type`
    Facts: tables (each has axes, table as shares, and name), constraints (each has cost, lower,
        upper, name, where and subject), remarks, and contradiction (null, or message and facts).
    Loss: values and weights (null for a sample), or SciPy's family, shapes and keywords.
    Labels: names, atoms (a list of texts for each marginal) and quantity. Each may be empty.
    Model: name, settings, command (whether the settings are its command's own), and plain (whether
        it built a mere `Problem`). The name only chooses among registered applications.
    Network: nodes (a count), ends (or arcs, if directed), terminals (indices, or null),
        failing_nodes? (true) and groups? (the edges of each).

Potentials, factors and scalings are flat: the marginals' vectors end to end. A label is text, a
number or, as a list, a tuple of those, and any other is saved as its text. The types projection,
tail and scenarios come from the `records` of their applications' specs, which may add further ones.
"""

import io
import os
import warnings
import zipfile
import zlib
from dataclasses import asdict
from typing import BinaryIO, cast

from motviz.core import InputError, MotvizError, Problem, Result
from motviz.core.labels import Labels
from motviz.io.atomic import replacing
from motviz.io.reading import ReadingWarning
from motviz.io.source import Source
from motviz.io.storage import archive, problems, results

__all__ = ["load", "save"]

_BAD_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)
_BAD_RECORD = (TypeError, ValueError, IndexError, AttributeError, OverflowError)


def save(item: Problem | Result, target: str | os.PathLike[str] | BinaryIO) -> None:
    """Save a problem, or a result with its problem. A path is replaced atomically.

    Args:
        item: What to save.
        target: A path, which usually ends in .motviz, or a file that is open for writing bytes.

    Returns:
        None. `load` reads it back.

    Example:
        >>> import tempfile
        >>> import motviz as mv
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     mv.save(mv.euler_flow("flip", n=5, k=3), f"{folder}/flow.motviz")
        ...     mv.load(f"{folder}/flow.motviz").sizes
        (5, 5, 5)
    """
    if not isinstance(item, Problem | Result):
        raise InputError(f"save takes a Problem or a Result first, not {type(item).__name__}.")
    problem = item.problem if isinstance(item, Result) else item
    record: archive.Record = {"problem": problems.encode(problem)}
    if isinstance(item, Result):
        record["result"] = results.encode(item)
    if problem.labels:
        record["labels"] = asdict(problem.labels)
    record = {"version": archive.version_of(record), **record}
    if isinstance(target, io.TextIOBase):
        raise InputError("A motviz file is binary. Open it with 'wb', or give its path.")
    if hasattr(target, "write"):
        archive.write(record, cast(BinaryIO, target))
    else:
        with replacing(target) as file:
            archive.write(record, file)


def load(source: Source, *, name: str | None = None) -> Problem | Result:
    """Load what `save` wrote. No code in it is ever run.

    A file can be edited, so only `verify` proves a loaded result. One whose numbers contradict each
    other is loaded with a `ReadingWarning`.

    Args:
        source: A path, bytes or an open file.
        name: The file's name in messages, if the source is bytes or a stream.

    Returns:
        The problem, or the result with its problem.

    Example:
        >>> import motviz as mv
        >>> import io
        >>> result, file = mv.solve(mv.euler_flow("flip", n=3, k=2)), io.BytesIO()
        >>> mv.save(result, file)
        >>> mv.load(file.getvalue()).value == result.value
        True
    """
    try:
        record = archive.read(source, name)
        problem = problems.decode(record["problem"])
        if labels := record.get("labels"):
            problem.labels = Labels(labels["names"], labels["atoms"], labels["quantity"])
        if "result" not in record:
            return problem
        result = results.decode(record["result"], problem)
        if fault := results.contradiction(result):
            warnings.warn(f"{fault} Check it with motviz.verify.", ReadingWarning, stacklevel=2)
        return result
    except MotvizError:
        raise
    except KeyError as error:
        raise InputError(f"The file is damaged: {error} is missing or unknown.") from None
    except (*_BAD_ARCHIVE, *_BAD_RECORD) as error:
        raise InputError(f"The file is damaged: {str(error)[:200].rstrip('.')}.") from None
