"""A file saved, named or typed in another ordinary way means the same; one that could mean two things says so."""

import gzip
import io
import json
import unicodedata
from decimal import Decimal

import pytest
from conftest import ROOT, cli, cost_table

from wcspsolve import InputError, Problem, read
from wcspsolve.batch.discovery import Selection
from wcspsolve.batch.expected import Expected, match, read_table, read_ub_file
from wcspsolve.batch.results_file import ResultsFile, read_rows
from wcspsolve.batch.row import Row
from wcspsolve.readers.solution import read_solution

# In each, two variables of two values cost 3 if both take the second, and may not both take the first.
COSTS = [None, 0, 0, 3]
XCSP = """<instance>
<domains><domain name="é">0 1</domain></domains>
<variables><variable name="x[0]" domain="é"/><variable name="été" domain="é"/></variables>
<relations><relation name="R" arity="2" semantics="soft" defaultCost="0">Infinity:0 0|3:1 1</relation></relations>
<constraints><constraint name="C (1)" scope="x[0] été" reference="R"/></constraints>
</instance>
"""
CFN = (
    '{\nproblem: {name: "é [1]", mustbe: <9}\nvariables: {"x[0]": 2, été: 2}\nfunctions: {f: {[0 1] [inf 0 0 3]}}\n}\n'
)
SAMPLES = {
    ".wcsp": ("[é] 2 2 1 9\n2 2\n2 0 1 0 2\n0 0 9\n1 1 3\n", "# é 1 2 3 4\n"),
    ".xml": (XCSP, "<!-- é -->\n"),
    ".cfn": (CFN, "// é\n# {\n"),
    ".uai": ("MARKOV\n2\n2 2\n1\n2 0 1\n4\n0 1 1 0.049787068367863944\n", "# é\n"),
    ".wcnf": ("p wcnf 2 2 9\n9 1 2 0\n3 -1 -2 0\n", "c 1 2 3 4 é\n# two\n"),
    ".new.wcnf": ("3 -1 -2 0\nh 1 2 0\n", "c é\n"),
}
CHANGES = {
    "unchanged": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "carriage returns": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text).replace("\n", " \n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "upper case": lambda text: (text if "<instance>" in text else text.upper()).encode(),
    "lower case": lambda text: (text if "<instance>" in text else text.lower()).encode(),
    "compressed": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("extension", SAMPLES)
@pytest.mark.parametrize("change", CHANGES)
def test_an_instance_means_the_same_however_it_is_saved_and_named(write, extension, change):
    text, comment = SAMPLES[extension]
    for suffix in (extension.upper(), "", ".txt", ".cnf", *SAMPLES):
        for opening in ("", comment):
            problem = read(write(f"déjà [1]/copy (2){suffix}", CHANGES[change](opening + text)))
            assert list(cost_table(problem).values()) == COSTS, (suffix, opening)


@pytest.mark.parametrize("name", ["markov", "BAYES", "<a>", "c", "h"])
@pytest.mark.parametrize("bound", ["9", "inf"])
def test_a_wcsp_file_without_its_extension_may_have_any_name_and_bound(write, name, bound):
    problem = read(write("plain", f"{name} 2 2 1 {bound}\n2 2\n2 0 1 0 2\n0 0 inf\n1 1 3\n"))
    assert list(cost_table(problem).values()) == COSTS


def test_probabilities_and_logarithms_are_never_told_apart_silently(write):
    text = "MARKOV 1 2 1 1 0 2 1 0\n"
    assert (read(write("a.uai", text)).warnings, read(write("a.LG", text)).cost([0])) == ([], -1)
    assert "--format lg" in read(write("a.txt", text)).warnings[0]
    for name in ("a.uai", "a.txt"):
        with pytest.raises(InputError, match="logarithms need the extension"):
            read(write(name, "MARKOV 1 2 1 1 0 2 -1 0\n"))


def test_a_solution_file_is_not_taken_for_an_instance(write):
    with pytest.raises(InputError, match="cannot tell the format"):
        read(write("best.sol", "1 3 0\n"))


@pytest.mark.parametrize(("name", "text"), [("a.wcnf", "3 1 2 0\n5 1"), ("a.uai", "MARKOV\n1\n2\n0\n5 2\n")])
def test_a_damaged_file_is_not_taken_for_a_wcsp_file(write, name, text):
    path = write(name, text)
    assert len(read(path, "wcsp").variables) == 1
    with pytest.raises(InputError):
        read(path)


def test_a_workbook_is_named_as_the_cause(write):
    with pytest.raises(InputError, match="save a workbook as CSV"):
        read_table(write("optima.xlsx", b"PK\3\4\x14\0\0\0"))


@pytest.mark.parametrize(
    "text",
    [
        "grün 7",
        "[a]=grün,été=7",
        "[a] = grün;\nété = 7;\n",
        '# from solve\n{"values": ["grün", 7]}',
        "C comment\nS OPTIMUM FOUND\nV grün 7\n",
    ],
)
@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize("change", ["unchanged", "byte-order mark", "UTF-16", "carriage returns", "blank lines"])
def test_a_solution_means_the_same_however_it_is_saved(text, form, change):
    problem = Problem()
    problem.add_variable("[a]", ["rot", "grün"])
    problem.add_variable("été", 9)
    assert read_solution(io.BytesIO(CHANGES[change](unicodedata.normalize(form, text))), problem) == ["grün", 7]


def optima(write, delimiter, *costs):
    rows = [("file", "status", "cost"), *((f"f{i}", "optimal", f'"{cost}"') for i, cost in enumerate(costs))]
    return [entry.cost for entry in read_table(write("o.csv", "\n".join(map(delimiter.join, rows)))).values()]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "cell", ["1,234,567.5", "1.234.567,5", "1 234 567,5", "1\u202f234\xa0567.5", "1'234'567.5", "1,2345675E+06"]
)
def test_grouped_thousands_are_read(write, delimiter, cell):
    assert optima(write, delimiter, cell, "\N{MINUS SIGN}" + cell) == [Decimal("1234567.5"), Decimal("-1234567.5")]


def test_three_decimals_are_decimals_unless_the_table_suggests_otherwise(write):
    assert optima(write, ",", "104.955", "2.5") == optima(write, ";", "104,955", "2,5") == [Decimal("104.955"), 2.5]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["4,5", "1.234"], ":3: the point in '1.234' may mark decimals or thousands"),
        (["1.234", "1.234.567"], ":2: the point"),
        (["1,234", "4.5"], ":2: the comma"),
        (["1,23457E+11"], ":2: .* rounded by a spreadsheet"),
        (["1,23,4"], ":2: expected a cost"),
    ],
)
def test_an_ambiguous_optimum_names_the_cause(write, cells, message):
    with pytest.raises(InputError, match=message):
        optima(write, ";", *cells)


def test_a_ub_file_may_have_a_comment_and_a_decimal_comma(write):
    assert read_ub_file(write("a.ub", "# best\r\n4,5\r\n".encode("utf-16"))) == Expected("optimal", Decimal("4.5"))


def test_a_table_finds_a_file_whatever_its_letter_case_and_accents(write, tmp_path):
    stored = unicodedata.normalize("NFD", "Set [1]/Café.wcsp")
    for name in (stored, "ab.wcsp", "AB.wcsp"):
        write(name, "")
    table = write("o.csv", "file;status;cost\nset [1]\\café.WCSP;optimal;1\nab.wcsp;optimal;2\nb.wcsp;optimal;3\n")
    expected = {stored: Expected("optimal", 1), "ab.wcsp": Expected("optimal", 2)}
    assert match([table], Selection([str(tmp_path)])) == (expected, ["b.wcsp"])
    with pytest.raises(InputError, match=r"may mean AB\.wcsp or ab\.wcsp"):
        match([write("o.csv", "file;status;cost\nAb.wcsp;optimal;1\n")], Selection([str(tmp_path)]))


def test_a_pattern_may_lie_in_a_folder_with_brackets(write, tmp_path):
    for name in ("run [1]/a.wcsp", "run [1]/b.xml", "run 1/c.wcsp", "run 2/d.wcsp"):
        write(name, "")
    assert list(Selection([f"{tmp_path}/run [1]/*.wcsp"]).files) == ["a.wcsp"]
    assert list(Selection([f"{tmp_path}/run [12]/*.wcsp"]).files) == ["run 1/c.wcsp", "run 2/d.wcsp"]


def results():
    rows = map(json.loads, (ROOT / "tests/data/results-1.jsonl").read_text().splitlines())
    return [row | {"file": f"é {row['file']}"} for row in rows]


def saved_results(change):
    return CHANGES[change]("# notes\n" + "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in results()))


SAVINGS = ["byte-order mark", "Windows", "carriage returns", "blank lines", "no last line end"]
TRANSFORMS = ["UTF-16", "UTF-16 without a mark", "compressed"]


@pytest.mark.parametrize("change", SAVINGS + TRANSFORMS)
def test_results_are_the_same_however_they_are_saved(write, change):
    rows = read_rows(write("r.jsonl", saved_results(change)))
    assert [(row.file, row.cost) for row in rows] == [(row["file"], row["cost"]) for row in results()]


@pytest.mark.parametrize("change", SAVINGS)
def test_resuming_keeps_every_row(write, change):
    file = ResultsFile(path := write("r.jsonl", saved_results(change)))
    assert len(list(file.resume())) == len(results())
    file.append(Row("new", "unknown"))
    file.close()
    assert [row.file for row in read_rows(path)] == [*(row["file"] for row in results()), "new"]


@pytest.mark.parametrize("change", TRANSFORMS)
def test_results_that_cannot_be_added_to_are_left_as_they_are(write, change):
    file = ResultsFile(path := write("r.jsonl", content := saved_results(change)))
    with pytest.raises(InputError, match="save it as UTF-8"):
        list(file.resume())
    file.close()
    assert path.read_bytes() == content


def test_accents_survive_an_ascii_locale(write):
    instance, solution = write("é.cfn", CFN), write("é.sol", "x[0]=1 été=1")
    run = cli("verify", instance, solution, env={"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"})
    assert (run.returncode, run.stdout.splitlines()[0]) == (0, "Valid solution of cost 3")
