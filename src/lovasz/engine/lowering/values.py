"""Messages and records as values, and their classes as constructors."""

import inspect
from typing import Any

from numba.core import types
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.extending import models, register_model, typeof_impl

from lovasz.engine.lowering.support import Handle, Refusal, accept, value_type
from lovasz.engine.model.records import Declared, Message
from lovasz.runtime.native.pointers import word


class ValueType(Handle):
    """With `declared` None, a message of unknown kind, of which only the port can be read."""

    def __init__(self, declared: Any) -> None:
        self.declared = declared
        self.fields = declared._fields if declared else {}
        super().__init__(declared.__name__ if declared else "message", declared)

    def layout(self) -> list[tuple[str, Any]]:
        fields = [(f"f{i}", value_type(scalar)) for i, scalar in enumerate(self.fields.values())]
        return [*fields, ("port", types.int64)]

    def attribute(self, name: str) -> Any:
        if name in self.fields:
            return value_type(self.fields[name])
        is_message = self.declared is None or issubclass(self.declared, Message)
        return types.int64 if name == "port" and is_message else None

    def unknown(self, name: str) -> str:
        if self.declared is None:
            return f"with several kinds of message, read {name!r} in `for m in node.received(Kind)`"
        return super().unknown(name)

    def of(self, context: Any, builder: Any, fields: Any, port: Any = None) -> Any:
        members = {f"f{i}": value for i, value in enumerate(fields)}
        return self.make(context, builder, port=word(-1) if port is None else port, **members)

    def read(self, context: Any, builder: Any, value: Any, name: str) -> Any:
        names = [*self.fields, "port"]
        return builder.extract_value(value, names.index(name))


class KindType(types.Callable, types.Dummy):
    """A Message or Record class."""

    def __init__(self, declared: Any) -> None:
        self.declared = declared
        super().__init__(f"class_{ValueType(declared).name}")

    @property
    def key(self) -> Any:
        return self.declared

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        declared = self.declared
        defaults = {name: context.resolve_value_type(v) for name, v in declared._defaults.items()}
        try:
            given = declared._bind(tuple(args), dict(kws), defaults)
        except TypeError as error:
            raise Refusal(str(error)) from None
        wanted = [
            accept(scalar, kind, f"{declared.__name__}.{name}")
            for (name, scalar), kind in zip(declared._fields.items(), given, strict=True)
        ]
        # Every parameter gets a default, so that a record's may stand in any order.
        parameters = [
            inspect.Parameter(
                name,
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=scalar.convert(declared._defaults.get(name, 0), name),
            )
            for name, scalar in declared._fields.items()
        ]
        return ValueType(declared)(*wanted).replace(pysig=inspect.Signature(parameters))

    def get_call_signatures(self) -> Any:
        return (), True

    def get_impl_key(self, sig: Any) -> Any:
        return KindType


register_model(KindType)(models.OpaqueModel)
typeof_impl.register(Declared)(lambda declared, _: KindType(declared))


@lower_builtin(KindType, types.VarArg(types.Any))
def _construct(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return sig.return_type.of(context, builder, args)


@lower_getattr_generic(ValueType)
def _get_field(context: Any, builder: Any, kind: ValueType, value: Any, name: str) -> Any:
    return kind.read(context, builder, value, name)


@lower_setattr_generic(ValueType)
def _set_field(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    raise Refusal(f"{sig.args[0].label}.{name} cannot be changed; make a new {sig.args[0].label}")
