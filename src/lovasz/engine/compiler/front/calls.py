"""Calls: of meanings, of classes, of the runtime, and of functions, which are inlined."""

import ast
import enum
import inspect
import math
import operator
import types
from collections.abc import Callable, Hashable
from typing import Any

from lovasz.engine.compiler.front import boxes, operations
from lovasz.engine.compiler.front.boxes import cases, own_method, unusable
from lovasz.engine.compiler.front.builder import Builder, Frame
from lovasz.engine.compiler.front.constants import lift
from lovasz.engine.compiler.front.functions import Closure, Generator, Rest, unpacked
from lovasz.engine.compiler.front.members import Method, call_method, word_of
from lovasz.engine.compiler.front.outlines import call_outlined
from lovasz.engine.compiler.front.statements import block, leave
from lovasz.engine.compiler.front.values import (
    NONE,
    REFUSED,
    Const,
    Group,
    Refusal,
    Scalar,
    Value,
    is_data,
)
from lovasz.engine.compiler.ir import BIT, FLOAT, INT, Operand
from lovasz.engine.compiler.runtime.layout import Item, Taken, Word, symbol_of
from lovasz.engine.compiler.source import definition_of, own_definition, scope_of
from lovasz.engine.compiler.table import ADVICE, MEANINGS, METHODS, Intrinsic, View
from lovasz.engine.model.mistakes import is_from_a_library
from lovasz.engine.model.protocols import Protocol
from lovasz.engine.model.records import Declared, Message
from lovasz.runtime.native.memory import Pointer, Struct

NO_SOURCE = "Python has no source for {}, or its file has changed; put it in a file and run that"
_PRELUDE, _TRUSTED = (
    "lovasz.engine.compiler.",
    ("lovasz.engine.compiler.runtime.", "lovasz.engine.core."),
)
_FOLDED = {*map(id, (abs, bool, divmod, float, int, len, ord, chr, round, str, repr, bin))}
_MOST_NESTED = 3


def _take_first(arguments: Any, *default: Any) -> Any:
    return default[0] if default and not arguments else arguments.pop(0)


class Translator(Builder):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        #: The runtime's functions that are called, and not inlined.
        self.called: dict[Any, None] = {}

    def begin(self, function: Any, parameters: list[Any]) -> None:
        """The outermost frame. Its variables are the attributes that a protocol gives its node."""
        self.parameters, is_trusted = parameters, self.sites is None
        self.frame = Frame(
            0, -1, function, frozenset(), None, None, False, is_trusted, self.label()
        )
        self.frames.append(self.frame)

    def operands_for(self, value: Value, shape: Value) -> list[Operand]:
        return boxes.operands_for(self, value, shape)

    def call(self, function: Any, /, *arguments: Any, _is_raw: bool = False, **named: Any) -> Value:
        given = [lift(self, each) for each in arguments]
        named = {name: lift(self, each) for name, each in named.items()}
        if type(callee := lift(self, function)) in (Const, Group):
            return self._call(callee, given, named, _is_raw)
        return cases(self, callee, lambda case: self._call(case, given, named, _is_raw))

    def _call(self, callee: Any, arguments: list[Any], named: Any, is_raw: bool) -> Value:
        if callee.cls is Method:
            return call_method(self, callee.parts[0], callee.detail, *arguments, **named)
        if callee.cls is types.MethodType:
            return self.call(*callee.parts, *arguments, **named)
        if callee.cls is Closure:
            return self._enter(callee, arguments, named)
        function = callee.value if isinstance(callee, Const) else None
        if not callable(function) and not isinstance(function, Intrinsic):
            if is_data(callee) or issubclass(callee.cls, View):
                self.fault(TypeError)
            raise unusable(callee, "calling {} does not compile; call a function")
        if _is_pure(function) and all(map(operations.is_foldable, (*arguments, *named.values()))):
            return operations.folded(self, function, *arguments, **named)
        function = MEANINGS.get(function, function) if isinstance(function, Hashable) else function
        if isinstance(function, Intrinsic):
            return self._intrinsic(function, arguments, named)
        if isinstance(function, Protocol):
            function = function.function
        if isinstance(function, type):
            return self._construct(function, arguments, named)
        if (
            isinstance(function, types.MethodDescriptorType | types.WrapperDescriptorType)
            and arguments
        ):
            if getattr(arguments[0], "cls", None) is Rest:
                arguments.insert(0, call_method(self, arguments[0].parts[0], "pop", 0))
            self.require(
                operations.truth(self, self.call(isinstance, arguments[0], function.__objclass__))
            )
            return call_method(self, arguments[0], function.__name__, *arguments[1:], **named)
        if not isinstance(function, types.FunctionType) or is_from_a_library(function):
            raise _unknown(function)
        if (function.__module__ or "").startswith(_TRUSTED):
            return self._of_runtime(function, arguments, is_raw or self.frame.is_trusted)
        return self._enter(self._closure_of(function), arguments, named)

    def _intrinsic(self, function: Intrinsic, arguments: list[Any], named: Any) -> Value:
        code = function.emit.__code__
        if arguments and getattr(arguments[-1], "cls", None) is Rest and not code.co_flags & 4:
            missing = code.co_argcount - len(arguments)
            arguments = [*arguments[:-1], *unpacked(self, arguments[-1].parts[0], max(missing, 0))]
        if self.frame.is_users:
            try:
                inspect.signature(function.emit).bind(self, *arguments, **named)
            except TypeError:
                raise Refusal(
                    "this call does not compile with these arguments; leave some out"
                ) from None
        return function.emit(self, *arguments, **named) or NONE

    def _construct(self, cls: Any, arguments: list[Any], named: Any) -> Value:
        if issubclass(cls, View):
            return Group(cls, (*arguments,))
        if issubclass(cls, enum.Enum) and not own_method(cls, "_missing_"):
            return self.call(METHODS[enum.Enum]._find, (*cls,), *arguments)
        is_record = isinstance(cls, Declared) or (
            issubclass(cls, tuple) and hasattr(cls, "_fields")
        )
        if not is_record or own_method(cls, "__new__") or own_method(cls, "__init__"):
            raise _unknown(cls)
        names = list(cls._fields)
        defaults = getattr(cls, "_defaults" if isinstance(cls, Declared) else "_field_defaults")
        defaults = {name: lift(self, value) for name, value in defaults.items()}
        bound = self._bind(names, [], None, defaults, arguments, named, True)
        if not isinstance(cls, Declared):
            return Group(cls, tuple(bound[name] for name in names))
        plain = {"bool": bool, "float64": float}
        converters = (plain.get(scalar.dtype, operator.index) for scalar in cls._fields.values())
        parts = [
            self.call(convert, bound[name]) for convert, name in zip(converters, names, strict=True)
        ]
        return Group(cls, (*parts, *[Const(-1)] * issubclass(cls, Message)))

    def _closure_of(self, function: Any) -> Group:
        module = function.__globals__.get("__name__") or ""
        is_trusted = module.startswith(_TRUSTED)
        is_users = not is_trusted and not module.startswith(_PRELUDE)

        def parts(_: Any) -> Any:
            return (
                function.__code__,
                function.__defaults__,
                (*(function.__kwdefaults__ or {}).items(),),
            )

        code, defaults, keywords = self.facts.guarded(function, parts) if is_users else parts(None)
        tree = definition_of(function) if is_users else own_definition(code)
        if tree is None:
            raise Refusal(NO_SOURCE.format(function.__name__))
        names = code.co_varnames[: code.co_argcount][::-1]
        given = dict(zip(names, (defaults or ())[::-1], strict=False)) | dict(keywords)
        closure = Closure(tree, function, None, (*given,), len(given), is_users, is_trusted)
        return Group(Closure, tuple(lift(self, v, name) for name, v in given.items()), closure)

    def _bind(
        self,
        positional: list[str],
        keywords: list[str],
        rest: str | None,
        defaults: dict[str, Value],
        arguments: list[Any],
        named: dict[str, Value],
        is_whole: bool,
    ) -> dict[str, Value]:
        """Unless the signature `is_whole`, Python's own may take more than the prelude's."""
        more = None
        if arguments and getattr(arguments[-1], "cls", None) is Rest:
            *arguments, (more,) = *arguments[:-1], arguments[-1].parts
            wanted = [name for name in positional[len(arguments) :] if name not in named]
            if rest is None:
                count = len([name for name in wanted if name not in defaults]) or len(wanted)
                self.require(
                    operations.truth(
                        self, operations.compare(self, "eq", self.call(len, more), Const(count))
                    )
                )
                arguments, more = [*arguments, *unpacked(self, more, count)], None
            for name in wanted if more else ():
                default = [defaults[name]] if name in defaults else []
                arguments.append(self.call(_take_first, more, *default))
        bound = dict(zip(positional, arguments, strict=False))
        left = arguments[len(positional) :]
        names = {*positional, *keywords}
        is_right = named.keys() <= names - bound.keys() and names <= {*bound, *named, *defaults}
        if not is_right or (left and rest is None):
            if not is_whole:
                raise Refusal("this call does not compile with these arguments; leave some out")
            self.fault()
        if rest is not None:
            bound[rest] = Group(tuple, (*left,))
            if more is not None:
                bound[rest] = operations.binary(self, "add", bound[rest], self.call(tuple, more))
        return defaults | bound | named

    def _enter(self, callee: Group, arguments: list[Any], named: dict[str, Value]) -> Value:
        closure, given = callee.detail, callee.detail.tree.args
        if given.kwarg:
            raise Refusal("`**` among a function's parameters does not compile; name them")
        positional, keywords = (
            [a.arg for a in each] for each in (given.posonlyargs + given.args, given.kwonlyargs)
        )
        defaults = dict(zip(closure.names[: closure.defaults], callee.parts, strict=False))
        rest = given.vararg and given.vararg.arg
        bound = self._bind(positional, keywords, rest, defaults, arguments, named, closure.is_users)
        if scope_of(closure.tree).is_generator:
            return Const(Generator(callee, bound, self.iteration, self._resume))
        is_apart = not closure.parent and hasattr(closure.function, "noinline")
        if closure.is_users and (is_apart or self.facts.get(("recurs", closure.tree))):
            return call_outlined(self, callee, bound)
        return self.inline(callee, bound, None)

    def _resume(self, generator: Generator, on_yield: Callable[[Value], Value]) -> Value:
        return self.inline(generator.callee, generator.arguments, on_yield)

    def inline(self, callee: Group, bound: dict[str, Value], on_yield: Any) -> Value:
        closure, caller, paths = callee.detail, self.frame, self.facts.paths
        depth = len(self.frames)
        tree, parent, nested, outer = closure.tree, None, 0, caller
        while outer and closure.is_users:
            nested, outer = nested + (outer.tree is tree), outer.caller  # type: ignore[assignment]
        if nested >= _MOST_NESTED and on_yield:
            raise Refusal("a generator that calls itself does not compile; write a loop")
        if nested >= _MOST_NESTED:  # The next pass knows better.
            self.facts.set(("recurs", tree))
            self.fault()
        if closure.parent:
            parent = self.frames[min(closure.parent[0], depth - 1)]
            if parent.path != closure.parent[1]:
                raise Refusal("this function has outlived its variables; pass them as arguments")
        captured = dict(zip(closure.names, callee.parts, strict=True))
        captured = {name: captured[name] for name in closure.names[closure.defaults :]}
        path = paths.setdefault((caller.path, caller.at, self.case, tree), len(paths))
        names, trust = scope_of(tree).names.union(captured), (closure.is_users, closure.is_trusted)
        frame = Frame(depth, path, closure.function, names, parent, caller, *trust, self.label())
        frame.tree, frame.at, frame.on_yield = tree, tree, on_yield
        self.variables.update(((depth, name), value) for name, value in (captured | bound).items())
        self.frames.append(frame)
        self.frame = frame
        try:
            if isinstance(tree, ast.Lambda):
                self.go_on(None, lambda: leave(self, tree.body), frame.exit)
            else:
                self.go_on(None, lambda: block(self, tree.body), frame.exit)
            return self.arrive(frame.exit)
        finally:
            self.frame = caller
            del self.frames[depth:]

    def _of_runtime(self, function: Any, arguments: list[Any], is_raw: bool) -> Value:
        """Annotations say how values cross into trusted code, and back."""
        hints, code, words = function.__annotations__, function.__code__, []
        if REFUSED in arguments:
            raise Refusal
        for index, name in enumerate(code.co_varnames[: code.co_argcount]):
            hint = hints[name]
            if not is_raw and hint in (Word, Item):
                words.append(
                    (boxes.box_item if hint == Item else boxes.box)(self, arguments[index])
                )
                arguments[index] = Scalar(int, self.emit("bitcast", INT, words[-1].operand))
            elif isinstance(hint, type) and issubclass(hint, Pointer | Struct):
                arguments[index] = Scalar(hint, word_of(self, arguments[index]))
        if hasattr(function, "noinline"):
            self.called[function] = None
            operands = [word_of(self, each) for each in arguments]
            word = self.emit("call", INT, *operands, detail=symbol_of(function), site=self.site())
            result = from_word(self, hints["return"], word)
        else:
            result = self.inlined(function, arguments)
        if not is_raw and hints["return"] in (Item, Taken):
            result = boxes.item_of(self, word_of(self, result), hints["return"] == Taken)
        for lent in words:
            boxes.keep(self, lent.operand)
        return result

    def inlined(self, function: Any, arguments: list[Any]) -> Value:
        return self._enter(self._closure_of(function), arguments, {})


def from_word(t: Builder, hint: Any, word: Operand) -> Value:
    if hint in (bool, float):
        return Scalar(hint, t.emit("bitcast", BIT if hint is bool else FLOAT, word))
    return NONE if hint is None else Scalar(hint if isinstance(hint, type) else int, word)


def _is_pure(function: Any) -> bool:
    """With constant arguments, these are called while compiling."""
    if isinstance(function, types.BuiltinFunctionType) and function.__self__ is math:
        return function not in (math.factorial, math.comb, math.perm)
    is_method = isinstance(function, types.BuiltinMethodType) and type(function.__self__) in (
        str,
        bytes,
    )
    return is_method or id(function) in _FOLDED


def _unknown(function: Any) -> Refusal:
    name = getattr(function, "__name__", type(function).__name__)
    advice = "write it out as a plain function"
    if (
        hasattr(function, "py_func")
        or hasattr(function, "__wrapped__")
        and "numpy" not in str(function.__module__)
    ):
        advice = "remove its decorator"
    elif (
        "random"
        in f"{getattr(function, '__module__', '')} {type(getattr(function, '__self__', 0))}"
    ):
        advice = "use node.random(k), node.uniform() or node.choice(items)"
    elif isinstance(function, type) and function.__module__ != "itertools":
        advice = "use a named tuple, a list or a dict"
    return Refusal(f"`{name}` does not compile; {ADVICE.get(name, advice)}")
