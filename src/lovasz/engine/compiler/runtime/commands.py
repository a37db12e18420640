"""What Python asks of the runtime. Each command works on `count` words, `stride` apart."""

from lovasz.engine.compiler.runtime import parcels
from lovasz.engine.compiler.runtime.heap import release
from lovasz.engine.compiler.runtime.layout import KIND, NONE, ON_HEAP, SHIFT, TUPLE, context
from lovasz.engine.core.structs import extend
from lovasz.runtime.native.memory import noinline

#: Fill the words with shared values from the reader. Write the words' values flat, and either
#: keep them or free them. Copy the parcels that they stand for, and leave each one's length.
#: Find their kinds, as a bit set.
SHARE, WRITE, HAND_OVER, COPY_PARCELS, KINDS = range(5)


@noinline
def run_command() -> int:
    own, kinds = context(), 0
    own.flat.size = own.depth = 0
    for index in range(own.count):
        place = own.first + index * own.stride
        if own.command == KINDS:
            kinds |= 1 << (place[0] & KIND)
        elif own.command == SHARE:
            place[0] = parcels.read(True)
        elif own.command != COPY_PARCELS:
            parcels.write(place[0])
            if own.command == HAND_OVER:
                release(place[0])
                place[0] = NONE
        elif place[0] & ON_HEAP:
            parcel = parcels.parcel_at(place[0])
            copy = extend(own.flat, parcel[0] + 1)
            for word in range(parcel[0] + 1):
                copy[word] = parcel[word]
            place[0] = parcel[0] + 1 << SHIFT | TUPLE
    return kinds
