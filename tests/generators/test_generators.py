import io
import random
from collections import Counter

import pytest
from conftest import cli

from wcspsolve import read, solve
from wcspsolve.cli import process
from wcspsolve.cli.generate import app
from wcspsolve.generators import FAMILIES
from wcspsolve.generators.poker import RANKS


@pytest.fixture
def words(write):
    return write("words", "at\nAt\nto\nNo\nto's\ncafé\nan\nOn\nace\nact\nadd\nage\nago\naid\naim\n")


@pytest.fixture
def generate(monkeypatch, capfd):
    """What the command prints, without the time that a new process takes."""
    monkeypatch.setattr(process, "stop_at_once_on_signal", lambda: None)

    def generate(*arguments):
        app(list(map(str, arguments)), standalone_mode=False)
        return capfd.readouterr().out

    return generate


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_the_instance_in_either_format(family, words, generate):
    flags = {"crossoft": ["--words", words, "--grid", "3x2", "--rare", 0.5], "poker": ["--rows", 1, "--dealt", 2]}
    flags["design"] = ["--positions", 5, "--rotamers", 4]
    command = [family, *flags.get(family, [])]
    first = cli("generate", *command, "--seed", 1).stdout
    again, other = (generate(*command, "--seed", seed) for seed in (1, 2))
    assert first == again
    assert first.split("\n", 1)[1] != other.split("\n", 1)[1]
    format = "cfn" if " -1 " in first else "xcsp"  # XCSP has no keyword functions
    other_form = read(io.BytesIO(generate(*command, "--seed", 1, "--format", format).encode()))
    assert len(other_form.functions) == len(read(io.BytesIO(first.encode())).functions) > 0


@pytest.mark.parametrize(
    "arguments",
    [
        "rb --tightness 2",
        "rand --tuples 9 --arity 1 --domain 2",
        "rand --arity 30",
        "poker --ranks 14",
        "crossoft --words none",
    ],
)
def test_impossible_parameters_are_refused(arguments):
    run = cli("generate", *arguments.split())
    assert (run.returncode, run.stdout, run.stderr[:6]) == (2, "", "error:")


def test_crossoft_charges_proper_nouns_their_length(words, write):
    problem = FAMILIES["crossoft"](words, "2x2")
    assert [problem.cost(list(letters)) for letters in ("atto", "atno", "anno", "atta")] == [0, 2, 4, None]
    grids = write("grids.txt", "first 1 2\n__\n\nsecond 2 4\n____\n*#.*\n")
    problem = FAMILIES["crossoft"](words, str(grids), "second")
    assert [len(function.scope) for function in problem.functions] == [4, 2]
    assert problem.functions[0].relation.cost_of([2, 0, 5, 4]) == 0  # cafe


def test_model_rb_has_the_tightness_asked_for_and_a_planted_solution():
    problem = FAMILIES["rb"](variables=8, domain=5, functions=40, tightness=0.8, planted=True)
    assert {len(function.relation.costs) for function in problem.functions} == {100}
    assert solve(problem).cost == 0
    assert solve(FAMILIES["rb"](variables=8, domain=5, functions=40, tightness=0.8)).status == "infeasible"


def test_random_tables_are_distinct_tuples_even_beyond_64_bits():
    problem = FAMILIES["rand"](arity=25, variables=30, tuples=200)
    assert {len(function.relation.costs) for function in problem.functions} == {200}
    assert solve(problem).status == "optimal"


def test_max_csp_has_the_density_and_tightness_asked_for():
    problem = FAMILIES["maxcsp"](variables=10, domain=5, density=0.4, tightness=0.6)
    assert len({function.scope for function in problem.functions}) == 18
    assert {int(function.relation.costs.sum()) for function in problem.functions} == {15}


def hand_cost(cards):
    ranks = sorted(RANKS.index(card[0]) for card in cards)
    shape = sorted(Counter(ranks).values(), reverse=True)
    flush = len(cards) == 5 and len({card[1] for card in cards}) == 1
    straight = ranks in ([0, 1, 2, 3, 12], list(range(ranks[0], ranks[0] + 5)))
    tests = [flush and straight and ranks[0] == 8, flush and straight, shape[0] == 4, shape == [3, 2], flush, straight]
    return [*tests, shape[0] == 3, shape[:2] == [2, 2], shape[0] == 2, True].index(True)


@pytest.mark.parametrize(("ranks", "rows"), [(7, 5), (13, 5), (6, 3)])
def test_a_poker_board_costs_what_its_hands_do(ranks, rows):
    problem, rng = FAMILIES["poker"](ranks, rows), random.Random(0)
    deck = list(problem.variables[0].values)
    by_suit = sorted(deck, key=lambda card: (card[1], -RANKS.index(card[0])))
    boards = [rng.sample(deck, 5 * rows) for _ in range(300)] + [by_suit[i:][: 5 * rows] for i in range(3)]
    for cards in boards:
        lines = [cards[i : i + 5] for i in range(0, len(cards), 5)] + [cards[j::5] for j in range(5)]
        flushes = [int(len({card[1] for card in line}) == 1) for line in lines if len(line) == 5]
        values = [*cards, *(f"r{card[0]}" for card in cards), *(card[1] for card in cards), *flushes]
        assert problem.cost(values) == sum(map(hand_cost, lines))


def test_a_design_has_as_many_tables_as_its_positions_have_neighbours():
    problem = FAMILIES["design"](positions=10, rotamers=3, neighbours=4)
    assert Counter(len(function.scope) for function in problem.functions) == {1: 10, 2: 20}


def test_an_auction_of_bids_that_all_want_both_goods_accepts_the_dearest():
    problem = FAMILIES["auction"](bids=6, goods=2, bundle=2)
    total = problem.cost([0] * 6)
    prices = [total - problem.cost([int(x == y) for y in range(6)]) for x in range(6)]
    assert all(160 <= price <= 280 for price in prices)
    assert solve(problem).cost == total - max(prices)
