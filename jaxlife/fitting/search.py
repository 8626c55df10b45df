"""Run the solvers from each of a criterion's starts, and keep the best optimum."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import Status
from jaxlife.families.parameters import Params
from jaxlife.families.shifted import CEILING, GAP
from jaxlife.fitting.chart import Chart, chart
from jaxlife.methods.method import Criterion, Task
from jaxlife.runtime.batching import LANES
from jaxlife.runtime.jaxprs import hoist
from jaxlife.runtime.precision import as_float, epsilon, limits
from jaxlife.solvers.calculus import fused_taylor, select, taylor
from jaxlife.solvers.external import approach
from jaxlife.solvers.newton import Outcome, newton
from jaxlife.solvers.optimality import Box, is_better

SCATTERS = 6


class Effort(NamedTuple):
    """How hard to search. These are values, so changing them compiles nothing."""

    scatter: Any = np.int32(0)  # above 0, which of several offsets to move the starts by
    stragglers: Any = np.int32(0)  # how many of a chunk may be left for a second pass
    thorough: Any = np.False_  # try the starts that are only there as a fallback, too


class Found(NamedTuple):
    outcome: Outcome  # the best optimum, or failing that the lowest point reached
    start: Params  # which defines the outcome's chart
    stalled: Array  # the chosen solver left most of the work to Newton's steps
    runaway: Array  # the lowest value reached by a search that found no optimum
    runaway_params: Params


@dataclass(frozen=True)
class Search:
    task: Task
    criterion: Criterion
    searched: tuple[str, ...]
    given_start: Params
    solver: Any
    effort: Effort
    batched: bool
    fused: bool

    @property
    def regions(self) -> int:
        return self.criterion.locations.regions if self.moves_location else 1

    @property
    def moves_location(self) -> bool:
        return self.task.family.threshold in self.searched

    @property
    def views(self) -> int:
        return self.criterion.views.size if self.criterion.views else 0

    @property
    def attempts(self) -> int:
        """In order: the user's start, our first, those from views, and the rest of ours."""
        return bool(self.given_start) + self.regions * self.task.family.attempts + self.views

    def chart(self, start: Params) -> Chart:
        return chart(self.task, self.searched, self.criterion.outline, start)

    def run(self, wanted: Array) -> Found:
        if self.attempts == 1:
            return self._attempt(jnp.int32(0), wanted, as_float(jnp.inf))

        def pending(index: Array, best: Found) -> Array:
            family, outcome = self.task.family, best.outcome
            solved = outcome.status <= Status.AT_BOUND
            more = family.needs_every_attempt(self.criterion.outline) | self.effort.thorough
            more = self.moves_location or (family.attempts > 1 and more)
            more |= self._is_view(index) & self._needs_views
            promising = self._region(index).floor < jnp.where(solved, outcome.value, jnp.inf)
            left = wanted & ~outcome.interrupted & (index < self.attempts)
            return left & (~solved | more) & (promising if self.moves_location else True)

        def advance(state: tuple[Array, Found, Array]) -> tuple[Array, Found, Array]:
            index, best, active = state
            solved = best.outcome.status <= Status.AT_BOUND
            rivalled = solved & (self.moves_location | self._is_view(index))
            trying = active & (~self._is_view(index) | self._needs_views)
            found = attempt(index, trying, jnp.where(rivalled, best.outcome.value, jnp.inf))
            best = select(trying, _better(best, found), best)
            return index + 1, best, active & pending(index + 1, best)

        attempt = jax.jit(self._attempt)
        shapes = jax.eval_shape(attempt, jnp.int32(0), wanted, as_float(0.0))
        nothing = jax.tree.map(lambda a: jnp.zeros(a.shape, a.dtype), shapes)
        failed = nothing.outcome._replace(
            value=as_float(jnp.inf), status=jnp.int32(Status.NOT_CONVERGED)
        )
        state = (jnp.int32(0), nothing._replace(outcome=failed, runaway=failed.value), wanted)
        _, best, active = jax.lax.while_loop(lambda s: self._proceed(s[2]), advance, state)
        interrupted = best.outcome.interrupted | active
        return best._replace(outcome=best.outcome._replace(interrupted=interrupted))

    def _proceed(self, active: Array) -> Array:
        """In a batch the slowest sample sets the pace, so the last few are left for later."""
        if not self.batched:
            return active
        return jax.lax.psum(active.astype(jnp.int32), LANES) > self.effort.stragglers

    @property
    def _needs_views(self) -> Any:
        return self.criterion.views.needed if self.criterion.views else False

    def _is_view(self, index: Array) -> Array:
        return (index > bool(self.given_start)) & (index <= bool(self.given_start) + self.views)

    def _own_index(self, index: Array) -> Array:
        return jnp.maximum(index - bool(self.given_start) - self.views, 0)

    def _region(self, index: Array) -> Any:
        return self.criterion.locations.region(self._own_index(index) // self.task.family.attempts)

    def start(self, index: Array) -> Params:
        """Attempt 0 is the user's start, if there is one."""
        family, bounds, known = self.task.family, self.task.bounds, dict(self.task.fixed)

        def preferring_given(name: str, value: Array) -> Array:
            if name in self.given_start:
                value = jnp.where(index == 0, self.given_start[name], value)
            return jnp.clip(value, *bounds[name]) if name in bounds else value

        if self.moves_location:
            name, (ceiling, gap, *_) = str(family.threshold), self._region(index)
            location = preferring_given(name, ceiling - gap)
            gap = jnp.where(
                (location == ceiling - gap) | (location >= ceiling), gap, ceiling - location
            )
            known |= {name: ceiling - gap, CEILING: ceiling, GAP: gap}
        outline = self.criterion.outline
        if self.criterion.views:
            view = self.criterion.views.outline(jnp.maximum(index - bool(self.given_start) - 1, 0))
            outline = select(self._is_view(index), view, outline)
        start = family.start(outline, self._own_index(index) % family.attempts, known)
        start = {name: preferring_given(name, as_float(value)) for name, value in start.items()}
        return {**start, **known}

    def _box(self, coordinates: Chart, index: Array) -> tuple[Box | None, Array]:
        """The bounds, with the location also kept to its region by a fence."""
        box, fence = coordinates.box(), as_float(-jnp.inf)
        if not self.moves_location or box is None:
            return box, fence
        fence = -jnp.log(self._region(index).depth / coordinates.start[GAP])
        fence = jnp.where(fence > box.lower[0], fence, -jnp.inf)
        return box._replace(lower=box.lower.at[0].max(fence)), fence

    def _attempt(self, index: Array, wanted: Array, to_beat: Array) -> Found:
        criterion, coordinates = self.criterion, self.chart(self.start(index))
        box, fence = self._box(coordinates, index)
        offsets = np.random.default_rng(0).normal(0, 1.5, (SCATTERS + 1, len(self.searched)))
        offsets[0] = 0
        x = coordinates.origin() + as_float(offsets)[self.effort.scatter]
        x = x if box is None else box.clip(x)
        smoothing = as_float(criterion.smoothing)

        def in_chart(function: Any) -> Any:
            hoisted = hoist(
                lambda x, level: function(coordinates.params(x), level), tuple(x), smoothing[0]
            )
            return lambda x, level=smoothing[0]: hoisted(tuple(x), level)

        loss = in_chart(criterion.local_loss or criterion.loss)
        first = x
        if self.solver != "newton":
            # The solvers call it in many places, so it is traced once.
            plain = jax.jit(in_chart(criterion.loss) if criterion.local_loss else loss)
            residuals = in_chart(criterion.residuals) if self.solver == "lm" else None
            x = approach(self.solver, plain, residuals, x, box)

        def refine(level: Array, x: Array, wanted: Array, to_beat: Any) -> Outcome:
            return newton(
                lambda x: loss(x, level),
                x,
                box,
                wanted=wanted,
                to_beat=to_beat,
                smooth=criterion.smooth,
                proceed=self._proceed,
                waiting=self.moves_location and (jnp.arange(len(x)) == 0) & (index % 2 == 0),
                expand=fused_taylor if self.fused else taylor,
            )

        def next_level(last: Outcome, level: Array) -> tuple[Outcome, None]:
            going = wanted & (last.status <= Status.AT_BOUND)
            return select(going, refine(level, last.x, going, jnp.inf), last), None

        if len(smoothing) == 1:
            outcome = refine(smoothing[0], x, wanted, to_beat)
        else:
            fresh = Outcome(x, to_beat, jnp.int32(0), jnp.zeros(x.shape, bool), jnp.array(False))
            outcome = jax.lax.scan(next_level, fresh, smoothing)[0]
        if self.moves_location:  # on the fence, the optimum is a neighbouring region's to find
            left = outcome._replace(status=jnp.int32(Status.NOT_CONVERGED), value=as_float(jnp.inf))
            outcome = select(outcome.x[0] <= fence, left, outcome)
        stalled = jnp.array(False)
        if self.solver != "newton":
            before, between, after = jax.lax.map(plain, jnp.stack([first, x, outcome.x]))
            left_over = between - after
            stalled = (left_over > before - between) & (left_over > epsilon() ** 0.6 * abs(after))
        return self._judged(outcome, coordinates, stalled)

    def _judged(self, outcome: Outcome, coordinates: Chart, stalled: Array) -> Found:
        family, start = self.task.family, coordinates.start
        reached = coordinates.params(outcome.x)
        if family.attempts == 1 and not self.moves_location:
            return Found(outcome, start, stalled, as_float(jnp.inf), {})
        reached = self.criterion.complete(reached)
        reached = {name: reached[name] for name in family.names}
        # Stuck only because a parameter is about to overflow, or is lost in another's rounding.
        extreme = jnp.array(False)
        for parameter in family.parameters:
            if not parameter.is_real:
                travel = parameter.unconstrain(reached[parameter.name])
                travel -= parameter.unconstrain(start[parameter.name])
                extreme |= ~(jnp.abs(travel) < np.log(limits().max) / 20)
        stuck = (outcome.status == Status.NOT_CONVERGED) & extreme & (outcome.value < jnp.inf)
        stuck &= self.criterion.smooth
        artefact = (outcome.status <= Status.AT_BOUND) & ~jnp.asarray(
            family.admissible(reached, self.criterion.outline, self.task.ranges)
        )
        status = jnp.where(stuck | artefact, Status.NO_OPTIMUM, outcome.status).astype(jnp.int32)
        runaway = jnp.where(status == Status.NO_OPTIMUM, outcome.value, jnp.inf)
        return Found(outcome._replace(status=status), start, stalled, runaway, reached)


def _better(best: Found, new: Found) -> Found:
    wins = is_better(new.outcome.status, new.outcome.value, best.outcome.status, best.outcome.value)
    outcome, start, stalled = select(wins, new[:3], best[:3])
    runaway = select(new.runaway < best.runaway, new[3:], best[3:])
    return Found(outcome._replace(interrupted=new.outcome.interrupted), start, stalled, *runaway)
