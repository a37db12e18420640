"""The synchronous message-passing engine: CONGEST with the bandwidth enforced, and LOCAL."""

from lovasz.engine.ledger import Cost
from lovasz.engine.model.lists import Lists
from lovasz.engine.model.node import Node, Ports, Public, Table
from lovasz.engine.model.programs import Program, program
from lovasz.engine.model.protocols import MAIL, Protocol, Steps, protocol, wait_for
from lovasz.engine.model.records import Message, Record, below, bits, upto
from lovasz.engine.model.scalars import Id, Int8, Int16, Int32, Port
from lovasz.engine.model.state import State
from lovasz.engine.network import Network
from lovasz.engine.randomness import Tapes
from lovasz.engine.stage import AS_USED
