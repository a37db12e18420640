"""The derandomization lemma: from a randomized node program and its check, a deterministic one."""

from lovasz.lll.derandomization.algorithm import Derandomized, derandomize
