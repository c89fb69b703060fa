"""Damaged files: the only outcomes are an input error, or a problem that the bounds-checked kernel can search."""

import io
import random
import re
from contextlib import suppress

import pytest
from conftest import EFFORT, INSTANCES
from keywords import mixed_network
from networks import random_network
from test_intension import source_of
from test_other_readers import UAI

from wcspsolve import InputError, read, solve, write

HOSTILE = [
    *[
        "0",
        "1",
        "-1",
        "2",
        "7",
        "-5",
        "1.5",
        "1e400",
        "nan",
        "inf",
        "-inf",
        "UB",
        "x",
        "é",
        "{",
        "}",
        "[",
        "]",
        "(",
        ")",
        "|",
        ":",
        ",",
        "<",
        ">",
        "&",
        '"',
        "..",
        "#",
        "h",
    ],
    "",
    "\n",
    "9" * 19,
    "9" * 5000,
    "10000",
]


def written(problem, format):
    stream = io.BytesIO()
    write(problem, stream, format)
    return stream.getvalue().decode()


def samples(format):
    problems = [mixed_network(seed) for seed in range(40)] * (format != "xcsp")
    problems += [random_network(seed, 4, 3, 4).problem() for seed in range(8)]
    if format in ("wcsp", "cfn"):
        return [written(problem, format) for problem in problems]
    if format == "xcsp":
        constraints = [
            ("F", "A B 2 D", "if(lt(A, B), div(C, D), pow(A, 2))"),
            ("global:cumulative", "[{A 2 <nil/> 2} {B C D 1}] 3", "A"),
            ("global:weightedSum", "[{2 A} {-3 B}] <gt/> 2", "A"),
            ("global:allDifferent", "[A B 1]", "A"),
            ("global:element", "A [B 0] D", "A"),
        ]
        texts = [source_of(kind, f"<parameters>{given}</parameters>", formula) for kind, given, formula in constraints]
        return [*texts, (INSTANCES / "dinner.xml").read_text(), written(problems[0], format)]
    return ["p wcnf 3 3 9\n9 1 2 0\n3 -1 3 0\n4 -2 0\n", "h 1 2 0\n3 -1 0\n"] if format == "wcnf" else [UAI]


def mutated(text, rng):
    pieces = re.findall(r"[\w.-]+|\W", text)
    words = [i for i, piece in enumerate(pieces) if not piece.isspace()]
    for i in rng.choices(words, k=rng.randint(1, 2)):
        pieces[i] = rng.choice([rng.choice(HOSTILE), rng.choice(HOSTILE[:5]), pieces[rng.choice(words)]])
    return "".join(pieces[: rng.choice(words) if rng.random() < 0.05 else None])


@pytest.mark.parametrize("format", ["wcsp", "xcsp", "cfn", "uai", "lg", "wcnf"])
def test_a_mutated_file_is_refused_or_solved(format, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    rng, originals, solved = random.Random(format), samples(format), 0
    for _ in range(300 * EFFORT):
        text = mutated(rng.choice(originals), rng)
        try:
            with suppress(InputError):
                problem = read(io.BytesIO(text.encode()), format)
                if sum(len(variable.values) for variable in problem.variables) < 200:
                    solve(problem, presolve=rng.random() < 0.3, node_limit=20, timeout=1)
                    solved += 1
        except Exception as error:
            error.add_note(text)
            raise
    assert solved > 10
