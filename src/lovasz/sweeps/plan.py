"""The runs of a sweep: every combination of its settings, checked before the first one starts."""

import hashlib
import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from inspect import signature
from numbers import Integral, Real
from typing import Any

from lovasz import generators
from lovasz.engine import Protocol
from lovasz.engine.settings import Settings
from lovasz.errors import InputError, one_of
from lovasz.harness.generate import DEFAULT_SIZE, FAMILIES, generate
from lovasz.harness.problem import commands, swept_options
from lovasz.sweeps.functions import called, digest_of, name_of, parameters_of
from lovasz.sweeps.settings import (
    BARRIER_KIND,
    MAX_RUNS,
    OF_A_FAMILY,
    OF_A_RUN,
    OF_THE_GRAPH,
    PARAMETER,
    spelling,
)

INSTANCE_FAMILIES = ("ksat", "clause-ring", "clause-grid", "hypergraph")
_SWITCH = {"yes": True, "no": False, "true": True, "false": False}

Row = dict[str, Any]


class Plan:
    """`values` has each setting's values, in the order of the columns."""

    def __init__(self, command: str, family: Any, seeds: Any, settings: dict[str, Any]) -> None:
        self.command = one_of("command", command, commands())
        self.problem = commands()[self.command]
        #: The setting that names the user's code, if the command has one.
        self.code = self.problem.argument.name if self.problem.argument else ""
        self._maker = family if callable(family) else None
        self.family = name_of(family) if self._maker else one_of("family", family, FAMILIES)
        self._of_input = ["n", *self._family_settings()]
        settings = {
            OF_THE_GRAPH + name if OF_THE_GRAPH + name in self._of_input else name: value
            for name, value in settings.items()
        }
        takes = signature(self.problem.function).parameters
        #: Arguments that are the same in every run, or a function of its input.
        self._fixed = {
            n: settings.pop(n) for n in ("inputs", "check") if n in settings and n in takes
        }
        self._objects: dict[str, Any] = {}
        self.values = self._expanded({k: v for k, v in settings.items() if v is not None})
        self.seeds = _listed("seeds", range(seeds) if hasattr(seeds, "__index__") else seeds)
        self.size = len(self.seeds) * math.prod(map(len, self.values.values()))
        if self.size > MAX_RUNS:
            raise InputError(f"a sweep has at most {MAX_RUNS:,} runs, not {self.size:,}; split it")
        self._refuse_slips()
        #: By program or problem: a digest of its file, and of the user's functions.
        self.digests = {name: self._digest(name) for name in self.values.get(self.code, [None])}

    def runs(self) -> Iterator[Row]:
        """The first cells of each row. Runs on one input follow each other."""
        of_input = {name: self.values[name] for name in self._of_input if name in self.values}
        others = {name: values for name, values in self.values.items() if name not in of_input}
        axes = {**of_input, "seed": self.seeds, **others}
        for combination in itertools.product(*axes.values()):
            run = dict(zip(axes, combination, strict=True))
            digest = self.digests.get(run.get(self.code))
            yield {
                **{"command": self.command, "family": self.family},
                **{name: run[name] for name in (*self.values, "seed")},
                **({"digest": digest} if digest else {}),
            }

    def key(self, row: Row) -> tuple[str, ...]:
        return tuple(spelling(row.get(name)) for name in (*self.values, "seed"))

    def input_of(self, run: Row) -> dict[str, Any]:
        """The argument of `make`."""
        names = (name for name in (*self._of_input, "seed") if name in run)
        return {name.removeprefix(OF_THE_GRAPH): run[name] for name in names}

    def make(self, arguments: dict[str, Any]) -> Any:
        if self._maker is None:
            return generate(self.family, **arguments)
        return called(self._maker, arguments["n"], arguments)

    def call_of(self, run: Row) -> Callable[[Any], Any]:
        """What turns the input into a result."""
        options = {name: run[name] for name in self.values if name not in self._of_input}
        for name in [name for name in options if name.startswith(PARAMETER)]:
            options.setdefault("parameters", {})[name.removeprefix(PARAMETER)] = options.pop(name)
        if BARRIER_KIND in options:
            options["barriers"] = options.pop(BARRIER_KIND)
        code = [options.pop(self.code)] if self.code else []
        code = [self._objects.get(name, name) for name in code]

        def call(input: Any) -> Any:
            fixed = dict(self._fixed)
            if callable(fixed.get("inputs")):
                fixed["inputs"] = called(fixed["inputs"], input, self.input_of(run))
            return self.problem.function(*code, input, seed=run["seed"], **options, **fixed)

        return call

    def _family_settings(self) -> list[str]:
        if self._maker is not None:
            names = [p.name for p in parameters_of(self._maker)[1:] if p.name != "seed"]
            return [name if name in OF_A_FAMILY else OF_THE_GRAPH + name for name in names]
        of_instances = self.problem.takes == "instance"
        if of_instances != (self.family in INSTANCE_FAMILIES):
            fitting = [f for f in FAMILIES if (f in INSTANCE_FAMILIES) == of_instances]
            raise InputError(f"{self.command} takes {', '.join(fitting)}, not {self.family}")
        taken = signature(getattr(generators, self.family.replace("-", "_"))).parameters
        return [name for name in OF_A_FAMILY if name in taken]

    def _digest(self, name: Any) -> str | None:
        code = self._objects.get(name)
        # A stored sweep of any other object has no digest, and must still go on.
        own = digest_of(self._maker, *self._fixed.values(), isinstance(code, Protocol) and code)
        of_file = name and _digest(name)
        return f"{of_file or 'sha'}-{own}" if own else of_file

    def _expanded(self, given: dict[str, Any]) -> dict[str, list[Any]]:
        own = [*filter(None, [self.code]), *swept_options([self.problem])]
        if self.code and self.code not in given:
            raise InputError(f"a sweep of {self.command} needs --{self.code}")
        given = {"n": DEFAULT_SIZE, **({"algorithm": "auto"} if "algorithm" in own else {})} | given
        parameters: Any = given.pop("parameters", {}) if self.code == "program" else {}
        names = [*self._of_input, *own, *OF_A_RUN]
        for name in given.keys() - set(names):
            raise InputError(
                f"{name} does not apply to {self.command} on {self.family}; "
                f"choose from {', '.join(names).replace(OF_THE_GRAPH, '')}".replace("_", "-")
            )
        if self.code:
            given[self.code] = self._named(given[self.code])
        given = {name: given[name] for name in names if name in given}
        given |= {PARAMETER + name: value for name, value in parameters.items()}
        return {_column(name): _listed(name, value) for name, value in given.items()}

    def _named(self, code: Any) -> list[str]:
        """Files and built-ins go by their own names, objects by the keys of a dict."""
        if isinstance(code, Mapping):
            self._objects = {str(name): value for name, value in code.items()}
            return list(self._objects)
        names = code if isinstance(code, list | tuple) else [code]
        protocols = {each.name: each for each in names if isinstance(each, Protocol)}
        if len(protocols) == len(names):
            return self._named(protocols)
        if not all(isinstance(name, str | os.PathLike) for name in names):
            raise InputError(f"an object needs a name for its rows: {self.code}={{'name': it}}")
        return [os.fspath(name) for name in names]

    def _refuse_slips(self) -> None:
        """What would fail in every run is a mistake in the command, and no finding."""
        for name in {o.name for o in self.problem.options if o.kind is bool} & self.values.keys():
            words = (one_of(f"{name} value", each, _SWITCH) for each in self.values[name])
            self.values[name] = _listed(name, [_SWITCH[word] for word in words])
        if "algorithm" in self.values:
            choose = self.problem.choose
            self.values["algorithm"] = _listed("algorithm", map(choose, self.values["algorithm"]))
        for name in OF_A_RUN:
            for value in self.values.get(_column(name), ()):
                Settings(**{name: value})
        for name, values in ("n", self.values["n"]), ("a seed", self.seeds):
            for value in values:
                if type(value) is not int or not 0 <= value < 2**63:
                    raise InputError(f"{name} is {value!r:.40}; it must be a whole number from 0")


def _column(setting: str) -> str:
    return BARRIER_KIND if setting == "barriers" else setting


def _listed(name: str, given: Any) -> list[Any]:
    """Distinct plain numbers and strings."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    distinct: dict[str, Any] = {}
    for value in itertools.islice(given if several else [given], MAX_RUNS + 1):
        if isinstance(value, str | bool):
            plain: Any = value
        elif isinstance(value, Real):
            plain = int(value) if isinstance(value, Integral) else float(value)
            plain = int(plain) if name == "n" and float(plain).is_integer() else plain
        else:
            raise InputError(f"{name} has {value!r:.40}; a sweep takes numbers and words")
        distinct.setdefault(spelling(plain), plain)
    if not distinct:
        raise InputError(f"{name} has no values; give at least one")
    if len(distinct) > MAX_RUNS:
        raise InputError(f"a sweep has at most {MAX_RUNS:,} runs; give {name} fewer values")
    return list(distinct.values())


def _digest(name: str) -> str | None:
    """It starts with letters, so that no spreadsheet takes it for a number."""
    for path in name, name.rpartition(":")[0]:
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                return "sha-" + hashlib.file_digest(stream, "sha256").hexdigest()[:12]
    return None
