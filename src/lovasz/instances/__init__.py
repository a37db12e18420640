"""Instances of the Lovász Local Lemma: independent variables, and bad events over them."""

from lovasz.instances.instance import Instance
