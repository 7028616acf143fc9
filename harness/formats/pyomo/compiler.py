"""From a Pyomo model to the numeric problems."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from harness.errors import HarnessError, UnsupportedError
from harness.formats import notices
from harness.formats.pyomo.names import name_of, names_of
from harness.formats.pyomo.pairs import pairs_of
from harness.formats.pyomo.parts import (
    constraints_of,
    ends_of,
    is_self_contained,
    make_continuous,
    objective_of,
    start_of,
    variables_of,
)
from harness.formats.pyomo.recorder import Recorder
from harness.formats.pyomo.support import refuse_unknown_components
from harness.problem import Vector
from harness.problem.evaluator import Evaluator
from harness.problem.from_tape import functions_of
from harness.problem.functions import Functions
from harness.problem.lifting import ROUNDING
from harness.problem.matrices import selection
from harness.problem.mpec import Mpec
from harness.problem.nlp import Bounds, Nlp
from harness.problem.tape import Affine, constant_part, is_constant, scaled

_OFF_BOUND = 1e-6  # a value that was fixed where a solver left it may be off by its tolerance


def checked_mpec_of(model: pyo.Block, relax_integers: bool = False) -> Mpec:
    """Refuses a model that holds more than `mpec_of` would see."""
    refuse_unknown_components(model)
    if relax_integers:
        make_continuous(model)
    variables = variables_of(model)
    for variable in variables:
        if not (variable.is_continuous() or variable.fixed or variable.is_integer()):
            raise UnsupportedError(
                f"the domain of {name_of(variable)} is neither an interval nor a range of integers; "
                "--relax-integers treats it as an interval"
            )
    _warn_of_broken_bounds([variable for variable in variables if variable.fixed])
    return mpec_of(model)


def _warn_of_broken_bounds(fixed: list[Any]) -> None:
    values, (lower, upper) = start_of(fixed), _ends(variable.bounds for variable in fixed)
    broken = np.flatnonzero(np.abs(values - values.clip(lower, upper)) > _OFF_BOUND * (1 + np.abs(values)))
    if len(broken):
        first, others = broken[0], f" (and so are {len(broken) - 1} more)" if len(broken) > 1 else ""
        notices.notify(
            f"{name_of(fixed[first])} is fixed at {values[first]:g}, outside its bounds {lower[first]:g} and"
            f" {upper[first]:g}{others}; the value holds, and the bounds do not"
        )


def mpec_of(model: pyo.Block) -> Mpec:
    """Params and fixed variables enter with the values that they have now."""
    variables, constraints, pairs = variables_of(model), constraints_of(model), pairs_of(model)
    objective, start = objective_of(model), start_of(variables)
    fixed = np.array([variable.fixed for variable in variables], dtype=bool)
    lower, upper = _ends(variable.bounds for variable in variables)
    rows = [constraint.to_bounded_expression(evaluate_bounds=True) for constraint in constraints]
    g_lower, g_upper = _ends((low, high) for low, _, high in rows)
    pair_lower, pair_upper = _ends((pair.lower, pair.upper) for pair in pairs)

    recorder = Recorder([None if variable.fixed else variable for variable in variables])
    outputs = [body for _, body, _ in rows] + [pair.body for pair in pairs] + [pair.partner for pair in pairs]
    cost = recorder.record(0 if objective is None else objective.expr)
    forms = [recorder.record(output) for output in outputs]
    functions = functions_of(recorder.tape, 0, [cost], forms)
    return Mpec(
        objective=functions[0],
        rows=functions[1],
        sign=1 if objective is None else int(objective.sense),
        start=start,
        x_lower=np.where(fixed, start, lower),
        x_upper=np.where(fixed, start, upper),
        g_lower=g_lower,
        g_upper=g_upper,
        pair_lower=pair_lower,
        pair_upper=pair_upper,
        fixed=fixed,
        integer=np.array([not (v.fixed or v.is_continuous()) for v in variables], dtype=bool),
        names=names_of(variables),
        constraint_names=names_of(constraints),
        pair_names=names_of([pair.source for pair in pairs]),
        model=model if is_self_contained(model) else None,  # else a scheme would reorder its variables
    )


def nlp_of(
    model: pyo.Block, parameters: Sequence[Any] = (), keep: Sequence[Any] = ()
) -> tuple[Nlp, np.ndarray]:
    """A model without pairs, with these mutable Params as p, and the positions of x among its variables.

    Fixed variables, unused ones that are not in `keep`, and constant constraints that hold are left out.
    """
    if pairs_of(model):
        raise HarnessError("the model still has complementarity pairs; a scheme must relax them first")
    variables, objective = variables_of(model), objective_of(model)
    recorder = Recorder([*(None if variable.fixed else variable for variable in variables), *parameters])
    limits = Recorder(parameters)

    def recorded_ends(lower: Any, upper: Any) -> list[Affine]:
        return [limits.record(end) for end in ends_of(lower, upper)]

    cost = {} if objective is None else scaled(recorder.record(objective.expr), int(objective.sense))
    names, rows, row_ends = [], [], []
    for constraint in constraints_of(model):
        lower, body, upper = constraint.to_bounded_expression()
        row, ends = recorder.record(body), recorded_ends(lower, upper)
        if not _always_holds(row, *ends):
            names.append(name_of(constraint))
            rows.append(row)
            row_ends += ends
    f, g = functions_of(recorder.tape, len(parameters), [cost], rows)
    used = f.used_variables() | g.used_variables()
    used[[slot for variable in keep for slot in recorder.record(variable)]] = True
    kept, columns = np.flatnonzero(used), np.where(used, used.cumsum() - 1, -1)
    placed, variables = selection(columns, len(kept)), [variables[position] for position in kept.tolist()]

    variable_ends = [end for variable in variables for end in recorded_ends(variable.lower, variable.upper)]
    nothing, ends_function = functions_of(limits.tape, len(parameters), [{}], variable_ends + row_ends)
    evaluate = Evaluator(Functions(nothing, ends_function, len(parameters)).values)

    def bounds_at(values: Vector) -> Bounds:
        lower, upper = evaluate((), values)[1].reshape(-1, 2).T
        return Bounds(lower[: len(kept)], upper[: len(kept)], lower[len(kept) :], upper[len(kept) :])

    nlp = Nlp(
        functions=Functions(f.substituted(placed), g.substituted(placed), len(parameters)),
        bounds_at=bounds_at,
        start=start_of(variables),
        parameters=np.array([parameter.value for parameter in parameters], dtype=float),
        variables=names_of(variables),
        constraints=names,
    )
    return nlp, kept


def _always_holds(row: Affine, lower: Affine, upper: Affine) -> bool:
    if not all(map(is_constant, (row, lower, upper))):
        return False
    return constant_part(lower) - ROUNDING <= constant_part(row) <= constant_part(upper) + ROUNDING


def _ends(limits: Iterable[tuple[float | None, float | None]]) -> tuple[Vector, Vector]:
    lower, upper = np.array([ends_of(*limit) for limit in limits], dtype=float).reshape(-1, 2).T
    return lower.copy(), upper.copy()
