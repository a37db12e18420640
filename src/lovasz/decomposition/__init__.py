"""Network decompositions of a `lovasz.Network`, and the operations on their clusters."""

from lovasz.decomposition.color_classes import Decomposition, carve, decompose
from lovasz.decomposition.trees.clusters import Clusters
from lovasz.decomposition.trees.derandomizer import Derandomizer
from lovasz.decomposition.trees.seed_search import Term
from lovasz.decomposition.trees.token_learning import Token

__all__ = ["Clusters", "Decomposition", "Derandomizer", "Term", "Token", "carve", "decompose"]
