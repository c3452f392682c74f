"""One problem between two matrices: its plan, its value and the gradients of that."""

import functools
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ParamSpec

import numpy as np

from .. import _native
from .._arguments import Floats
from .given import flat, is_kl, is_tensor, masses, number, square

Arguments = ParamSpec("Arguments")
# As in the solver.
TINY = 1e-18


@dataclass
class Call:
    """The arguments as they were given."""

    key: str
    """That of the value in the log."""
    gauges: tuple[object, object]
    masses: tuple[object, object]
    loss_fun: str
    start: object
    limits: tuple[int, float, float]
    log: bool
    cancel: threading.Event | None
    unused: Iterable[str]
    form: tuple[str, list[float]] = ("balanced", [])
    costs: object = None
    alpha: object = 0.5
    seed: int = 0


def _entropy(measure: Floats, reference: Floats) -> float:
    held = measure > 0
    return float(measure[held] @ np.log(measure[held] / np.maximum(reference[held], 1e-60)))


class Solved:
    """A call's plans. All else is worked out from them in double precision, when it is asked for."""

    def __init__(self, call: Call) -> None:
        self.call, self.form, self.is_kl = call, call.form[0], is_kl(call.loss_fun, call.unused)
        self.first, self.second = square("C1", call.gauges[0]), square("C2", call.gauges[1])
        shape = len(self.first), len(self.second)
        self.masses = masses("p", call.masses[0], shape[0]), masses("q", call.masses[1], shape[1])
        self.costs, self.alpha = flat("M", call.costs, *shape), number("alpha", call.alpha)
        numbers = call.form[1] or [min(own.sum() for own in self.masses)]
        given = {
            "gauges": (self.first.ravel(), self.second.ravel()),
            "masses": self.masses,
            "costs": self.costs,
            "alpha": self.alpha,
            "is_kl": self.is_kl,
            "form": (self.form, numbers),
            "start": flat("G0", call.start, *shape),
            "limits": call.limits,
            "seed": call.seed,
        }
        plan, twin, self.history, rows, columns = _native.optimum(given, (None, call.cancel))
        self.plan, self.twin = plan.reshape(shape), (twin if twin.size else plan).reshape(shape)
        # POT gives both the same mean.
        shift = (self.masses[1] @ columns - self.masses[0] @ rows) / (2 * self.masses[0].sum()) if rows.size else 0
        self.potentials = (rows, columns) if self.form == "unbalanced" else (rows + shift, columns - shift)

    def like_the_arguments(self, values: Floats | float) -> Any:  # noqa: ANN401
        call = self.call
        tensors: list[Any] = [own for own in (call.costs, *call.gauges, *call.masses) if is_tensor(own)]
        tensors = [own for own in tensors if own.is_floating_point()]
        return tensors[0].new_tensor(values) if tensors else values

    @functools.cached_property
    def weights(self) -> tuple[float, float]:
        """Of the quadratic and of the linear term."""
        if self.costs is None:
            return 1.0, 0.0
        return (1.0, self.alpha) if self.form == "unbalanced" else (self.alpha, 1 - self.alpha)

    @functools.cached_property
    def terms(self) -> tuple[float, float]:
        """The quadratic and the linear one, without their weights."""
        a, b, plan, twin = self.first, self.second, self.plan, self.twin
        if self.is_kl:
            own, cross = (a * (np.log(a + TINY) - 1), b), (a, np.log(b + TINY))
        else:
            own, cross = (a * a, b * b), (a, 2 * b)
        quadratic = sum(plan.sum(1 - side) @ own[side] @ twin.sum(1 - side) for side in (0, 1))
        quadratic -= np.vdot(cross[0] @ twin, plan @ cross[1])
        return max(float(quadratic), 0.0), 0.0 if self.costs is None else float(self.costs @ (plan + twin).ravel() / 2)

    def penalties(self) -> list[tuple[float, Floats, Floats, Floats]]:
        """Those of an unbalanced problem: a weight, a measure from each plan, and what they are held near."""
        (first, second, epsilon, *_), plans = self.call.form[1], (self.plan, self.twin)
        listed = [
            (first, plans[0].sum(1), plans[1].sum(1), self.masses[0]),
            (second, plans[0].sum(0), plans[1].sum(0), self.masses[1]),
            (epsilon, plans[0], plans[1], np.outer(*self.masses)),
        ]
        return [(weight if np.isfinite(weight) else 0.0, own, twin, near) for weight, own, twin, near in listed]

    @functools.cached_property
    def value(self) -> float:
        value = float(np.dot(self.weights, self.terms))
        for weight, own, twin, near in self.penalties() if self.form == "unbalanced" else []:
            entropies = twin.sum() * _entropy(own, near) + own.sum() * _entropy(twin, near)
            value += weight * (entropies - own.sum() * twin.sum() + near.sum() ** 2)
        return value

    def of_masses(self) -> list[Floats | None]:
        """The value's gradients."""
        if self.form == "unbalanced":
            first, second, both = (
                weight * (2 * near.sum() - (twin.sum() * own + own.sum() * twin) / np.maximum(near, 1e-60))
                for weight, own, twin, near in self.penalties()
            )
            return [first + both @ self.masses[1], second + self.masses[0] @ both]
        if self.form == "balanced":
            return [own - own.mean() for own in self.potentials]
        return [self.potentials[0] if self.form == "semirelaxed" else None, None]

    def differentiable(self) -> Any:  # noqa: ANN401
        """The value, with its gradients at a fixed plan if any argument is a tensor."""
        call, a, b, plan, twin = self.call, self.first, self.second, self.plan, self.twin
        value = self.like_the_arguments(self.value)
        given: list[Any] = [*call.gauges, call.costs, call.alpha, *call.masses]
        if not is_tensor(value) or not any(is_tensor(own) and own.requires_grad for own in given):
            return value
        rows, columns = (np.outer(plan.sum(axis), twin.sum(axis)) for axis in (1, 0))
        if self.is_kl:
            of_gauges = (
                np.log(a + TINY) * rows - plan @ np.log(b + TINY) @ twin.T,
                columns - plan.T @ a @ twin / (b + TINY),
            )
        else:
            of_gauges = 2 * (a * rows - plan @ b @ twin.T), 2 * (b * columns - plan.T @ a @ twin)
        of_alpha = self.terms[1] if self.form == "unbalanced" else self.terms[0] - self.terms[1]
        gradients = [*(self.weights[0] * own for own in of_gauges), self.weights[1] * (plan + twin) / 2, of_alpha]
        for own, gradient in zip(given, [*gradients, *self.of_masses()], strict=True):
            if is_tensor(own) and own.requires_grad and gradient is not None:
                value = value + (own.new_tensor(gradient) * (own - own.detach())).sum()
        return value

    def log(self) -> dict[str, Any]:
        like, log = self.like_the_arguments, {self.call.key: self.like_the_arguments(self.value)}
        if self.form == "unbalanced":
            duals = tuple(map(like, self.potentials)) if self.call.form[1][2] else (None, None)
            return log | {"error": self.history.tolist(), "duals": duals, "linear_cost": like(self.terms[0])}
        if self.form in ("PGD", "PPA"):
            return log | {"err": self.history[::10].tolist()}
        log["loss"] = [*self.history[:-1].tolist(), self.value]
        if self.form == "semirelaxed":
            return log
        u, v = self.potentials
        cost = float(u @ self.plan.sum(1) + v @ self.plan.sum(0))
        return log | {"u": like(u), "v": like(v), "cost": cost, "warning": None, "result_code": 1}


def planned(describe: Callable[Arguments, Call]) -> Callable[Arguments, Any]:
    """The function that gives the plan of a call."""

    @functools.wraps(describe, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
    def solve(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:  # noqa: ANN401
        found = Solved(describe(*arguments, **keywords))
        results = [found.like_the_arguments(found.plan)]
        results += [found.like_the_arguments(found.twin)] if found.form == "unbalanced" else []
        results += [found.log()] if found.call.log else []
        return tuple(results) if len(results) > 1 else results[0]

    return solve


def valued(plan: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
    """For a function that `planned` has made, the one that gives the value, whose name ends in 2."""
    describe: Callable[Arguments, Call] = vars(plan)["__wrapped__"]

    @functools.wraps(describe, assigned=("__module__",))
    def solve(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:  # noqa: ANN401
        found = Solved(describe(*arguments, **keywords))
        if not found.call.log:
            return found.differentiable()
        log = found.log()
        if found.form != "unbalanced":
            log["T"] = found.like_the_arguments(found.plan)
            if found.costs is not None:
                log["quad_loss"], log["lin_loss"] = map(
                    found.like_the_arguments, np.multiply(found.weights, found.terms)
                )
        return found.differentiable(), log

    solve.__name__ = solve.__qualname__ = f"{plan.__name__}2"
    solve.__doc__ = f"The value of `{plan.__name__}`, with the same arguments. It has gradients for PyTorch's tensors."
    return solve
