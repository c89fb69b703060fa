"""The UAI format with natural logarithms for entries."""

from wcspsolve.model.problem import Problem
from wcspsolve.readers import uai
from wcspsolve.readers.source import Source


def parse(source: Source) -> Problem:
    return uai.parse(source, logarithms=True)
