"""From the names of a model's inputs to the program that computes them: a list scheduler.

The unit has no interlocks. The program must take each stream's values in order, wait for a result
before using it, and change function only when nothing is in flight. Within those rules, it does
all that it can before the window's last sample, and little after.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from ...golden.formats import FORMATS, SEGMENT, WINDOW
from ..coefficients.table import Contents, TableId
from .catalogue import Input, Product, Result, catalogue
from .instructions import INSTRUCTION, STORED, Function, Opcode, Source
from .motion import VALUES

# Estimated times, in clocks of the pipelined unit. They only guide the order.
_SAMPLE = 1 << 16
_TRANSFORM = 50
"""From the last segment's sums to the words after them."""
_LATENCY = {Function.RECIPROCAL_ROOT: 50, Function.SCALE: 9, Function.PROJECT: 9}
_USUAL_LATENCY = 16
_LAST_BUT_ONE_SEGMENT = (WINDOW - SEGMENT - 1) * _SAMPLE


def _arrivals() -> dict[Input, int]:
    """When each value of the two streams comes, in each stream's order."""
    arrivals = {Input(Source.MOTION, name): sample * _SAMPLE for name, sample in VALUES.items()}
    for index, name in enumerate(FORMATS.names):
        sample = min(SEGMENT * (index // 3 + 1), WINDOW) - 1
        late = 0 if name.startswith("sum_") else _TRANSFORM
        arrivals[Input(Source.WORDS, name)] = sample * _SAMPLE + late
    return arrivals


class Program(NamedTuple):
    """`outputs` names the features in the order in which they are emitted."""

    contents: Contents
    outputs: tuple[str, ...]
    functions: frozenset[Function]
    stored: int


@cache
def compile_program(names: tuple[str, ...]) -> Program:
    """The program for these inputs of `default`."""
    known = catalogue()
    for name in names:
        if name not in known:
            raise ValueError(f"there is no derived feature {name!r}")
    return _Scheduler({name: known[name] for name in names}).run()


class _Job(NamedTuple):
    """A result to emit under `name`, or else to store. With no `result`, an input to discard."""

    result: Result | None
    name: str | None
    inputs: Sequence[Input]
    operands: Sequence[Result]
    release: int
    """The earliest time for it."""


class _Scheduler:
    def __init__(self, outputs: dict[str, Result]) -> None:
        self._arrivals = _arrivals()
        self._queues = {
            source: [each for each in self._arrivals if each.source is source]
            for source in (Source.WORDS, Source.MOTION)
        }
        self._stored: dict[Result, _Job] = {}
        emitted = [self._job(result, name) for name, result in outputs.items()]
        self._jobs = [*self._stored.values(), *emitted]
        used = {each for job in self._jobs for each in job.inputs}
        self._jobs += [
            _Job(None, None, [each], [], time)
            for each, time in self._arrivals.items()
            if each not in used
        ]
        self._code: list[dict[str, Any]] = []
        self._outputs: list[str] = []
        self._addresses: dict[Result, int] = {}
        self._readable: set[Result] = set()
        self._function: Function | None = None
        self._now = 0

    def _job(self, result: Result, name: str | None) -> _Job:
        values = [value for product in result.products for value in product[:2]]
        inputs = [value for value in values if isinstance(value, Input)]
        operands = [value for value in values if isinstance(value, Result)]
        for operand in operands:
            if operand not in self._stored:
                self._stored[operand] = self._job(operand, None)
        # What takes no input waits until most segments have come. It can then be done in a few
        # long runs of one function, which makes the program shorter.
        times = [self._arrivals[each] for each in inputs] or [_LAST_BUT_ONE_SEGMENT]
        release = max(*times, 0, *(self._stored[operand].release for operand in operands))
        return _Job(result, name, inputs, operands, release)

    def run(self) -> Program:
        functions = frozenset(job.result.function for job in self._jobs if job.result)
        while self._jobs:
            possible = [job for job in self._jobs if self._is_possible(job)]
            self._now = max(self._now, min(job.release for job in possible))
            ready = [job for job in possible if job.release <= self._now]
            job = next(filter(self._needs_no_wait, ready), None)
            if job is None:
                job = self._most_urgent(ready)
                self._select(job)
            self._place(job)
        assert len(self._addresses) <= STORED
        contents = Contents.of(TableId.PROGRAM, INSTRUCTION, self._code)
        return Program(contents, tuple(self._outputs), functions, len(self._addresses))

    def _is_possible(self, job: _Job) -> bool:
        next_in_line = all(self._queues[each.source][0] == each for each in job.inputs)
        return next_in_line and all(operand in self._addresses for operand in job.operands)

    def _needs_no_wait(self, job: _Job) -> bool:
        if job.result is None:
            return True
        same = job.result.function is self._function is not Function.RECIPROCAL_ROOT
        return same and self._readable.issuperset(job.operands)

    def _most_urgent(self, jobs: Iterable[_Job]) -> _Job:
        """Others wait for what is stored, and for the streams to move on."""
        return min(jobs, key=lambda job: (job.name is not None, not job.inputs))

    def _select(self, job: _Job) -> None:
        assert job.result
        if self._function is not None:
            self._now += _LATENCY.get(self._function, _USUAL_LATENCY)
        self._function, self._readable = job.result.function, set(self._addresses)
        self._code.append({"opcode": Opcode.SELECT, "b": self._function.value})

    def _place(self, job: _Job) -> None:
        self._jobs.remove(job)
        for each in job.inputs:
            self._queues[each.source].pop(0)
        products = job.result.products if job.result else [Product(job.inputs[0], 0)]
        self._code += map(self._encode, products)
        self._now += len(products)
        if job.name:
            self._code[-1]["opcode"] = Opcode.EMIT
            self._outputs.append(job.name)
        elif job.result:
            self._code[-1]["opcode"] = Opcode.STORE
            self._addresses[job.result] = len(self._addresses)

    def _encode(self, product: Product) -> dict[str, Any]:
        a, b, term = product
        fields: dict[str, Any] = {"opcode": Opcode.ADD, "term": term}
        if isinstance(a, Result):
            fields |= {"source": Source.STORED, "a": self._addresses[a]}
        else:
            fields["source"] = a.source if a else Source.ONE
        return fields | {"b": self._addresses[b] if isinstance(b, Result) else b}
