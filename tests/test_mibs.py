"""MPS + aux files: every spelling, files as people save them, faults, and the round trip."""

import bz2
import gzip
import itertools
import lzma
import random

import pyomo.environ as pyo
import pytest

from examples import (
    cost_depends_on_x,
    gene_knockouts,
    interdiction,
    linear,
    nonlinear_leader,
    power_market,
    quadratic_leader,
)
from pyomo_gaoc import Follower, ModelError, read_mibs, write_mibs

# examples/linear.py, with a leader's row first and the objective among the rows.
MPS = """NAME small example
ROWS
 L cap
 G a
 N cost
 L b
 L c
 L d
COLUMNS
 x cost 1 a 1
 x b -2 c 2
 x d 3 cap 1
 y cost -4 a 1
 y b 1 c 1
 y d -2
RHS
 rhs a 3 c 12
 rhs d 4 cap 9
BOUNDS
 UP bnd y 50
ENDATA
"""
BY_INDEX = "N 1\nM 4\nLC 1\nLR 1\nLR 2\nLR 3\nLR 4\nLO 1\nOS 1\n"
BY_NAME = (
    "@NUMVARS\n1\n@NUMCONSTRS\n4\n@VARSBEGIN\ny 1\n@VARSEND\n"
    "@CONSTRSBEGIN\na\nb\nc\nd\n@CONSTRSEND\n@NAME\nM is a title\n@MPS\nsmall one.mps\n"
)
RELEASED_MPS = """NAME my_plan
OBJSENSE
    MAX
ROWS
 N  objective
 G  follower.band
 E  link
COLUMNS
    MARKER 'MARKER' 'INTORG'
    x[a_b] objective 0.0
    x[a_b] follower.band -1.0
    x[a_b] link 1.0
    MARKER 'MARKER' 'INTEND'
    z objective 1.0
    z link 1.0
    follower.y objective 2.0
    follower.y follower.band 1.0
RHS
    RHS objective -10.0
    RHS follower.band -1.0
    RHS link 3.5
RANGES
    RANGES follower.band 5.0
BOUNDS
 MI BOUND x[a_b]
 UP BOUND x[a_b] 7.0
 LO BOUND z 0.5
 UP BOUND z 2.0
 MI BOUND follower.y
 PL BOUND follower.y
ENDATA
"""
RELEASED_AUX = (
    "@NUMVARS\n1\n@NUMCONSTRS\n1\n@VARSBEGIN\nfollower.y -1.0\n@VARSEND\n"
    "@CONSTRSBEGIN\nfollower.band\n@CONSTRSEND\n@NAME\nmy_plan\n@MPS\nplan.mps\n"
)


@pytest.fixture
def read(tmp_path):
    def read(mps=MPS, aux=BY_INDEX, save=str.encode, **options):
        (tmp_path / "small one.mps").write_bytes(save(mps))
        (tmp_path / "small one.aux").write_bytes(save(aux))
        return read_mibs(tmp_path / "small one.mps", **options)

    return read


def optimum(model):
    results = pyo.SolverFactory("gaoc").solve(model)
    pyo.assert_optimal_termination(results)
    return pytest.approx(results.solver.objective, abs=1e-6)


def assert_is_the_example(model):
    assert list(model.leader.rows) == ["cap"]
    assert list(model.follower.rows) == ["a", "b", "c", "d"]
    assert model.follower.cost.sense * model.follower.cost.expr.linear_coefs[0] == 1
    assert optimum(model) == -12


@pytest.mark.parametrize(
    "aux",
    [
        BY_INDEX,
        BY_NAME,
        "N 1 M 4 LC y LR a LR b LR 3 LR d LO -1 OS -1",
        "# mixed\n@NUMVARS 1 M 4 LC 1 LO -1 @OBJESENSE MAX @CONSTSBEGIN a b c d @CONSTRSEND",
        BY_NAME.replace("CONSTRS", "CONSTR") + "@OBJSENSE\nMIN\n@LP\nsmall.lp",
        "@NAME\n\n" + BY_NAME,
    ],
)
def test_every_spelling(read, aux):
    assert_is_the_example(read(aux=aux))


SAVES = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf32": lambda text: text.encode("utf-32"),
    "unmarked utf16": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "lower case": lambda text: text.lower().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no indent": lambda text: text.replace("\n ", "\n").encode(),
    "code page in a title": lambda text: text.replace("small", "café").encode("cp1252"),
    "zeros in a title": lambda text: text.replace("small", "small\0\0").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("aux", [BY_INDEX, BY_NAME], ids=["index", "name"])
@pytest.mark.parametrize("save", SAVES)
def test_files_as_people_save_them(read, save, aux):
    assert_is_the_example(read(aux=aux, save=SAVES[save]))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ROWS", "OBJNAME\n cost\nROWS"),
        (" N cost", " N cost $ the leader's, in $\n $ alone on a line"),
        ("y d -2", "y d -2 $c 5"),
        ("COLUMNS", "COLUMNS $ of both levels"),
        (" L d", "LAZYCONS\n L d"),
        (" L c\n", "USERCUTS\n L c\nLAZYCONS 2\n"),
        ("NAME", "OBJSENSE\n MIN\nNAME"),
        ("NAME", "*SENSE:Minimize\nNAME"),
        ("ENDATA", "ENDATA\n\t;"),
        ("ENDATA", "ENDATA ;\n UP bnd y 1\nENDATA\n\0\0"),
    ],
)
def test_the_habits_of_writers(read, old, new):
    assert_is_the_example(read(MPS.replace(old, new)))


def test_objname_chooses_among_free_rows(read):
    mps = MPS.replace("ROWS", "OBJNAME cost\nROWS\n N spare").replace("y d -2", "y d -2 spare 7")
    assert_is_the_example(read(mps, BY_NAME))


def test_a_name_may_begin_with_a_dollar_sign(read):
    model = read(MPS.replace("cap", "$cap").replace(" y ", " $y ").replace("rhs", "$rhs"))
    assert model.leader.rows["$cap"].ub == 9
    assert model.follower.y["$y"].ub == 50


def test_the_sense_in_a_comment_holds_unless_a_section_gives_one(read):
    assert optimum(read("*SENSE:Maximize\n" + MPS)) == -2
    assert optimum(read("*SENSE:Maximize\nOBJSENSE MIN\n" + MPS)) == -12


def test_a_free_row_counts_among_the_rows(read):
    mps = MPS.replace(" L b", " N spare\n L b").replace("y d -2", "y d -2 spare 7")
    assert_is_the_example(read(mps, BY_INDEX.replace("LR 2", "LR 5")))


def test_the_fixed_format_allows_spaces_in_names(read):
    mps = (
        "NAME\nROWS\n N  cost\n G  my row\nCOLUMNS\n"
        "    my y      cost      2              my row    1\n"
        "RHS\n              my row    3\nENDATA\n"
    )
    model = read(mps, "N 1 M 1 LC 0 LR 0 LO 1")
    assert optimum(model) == 6
    assert model.follower.y["my y"].value == 3


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ("FR bnd x", (None, None, False)),
        ("MI x\n UP x -2", (None, -2, False)),
        ("UP bnd x -2\n LO bnd x -5", (-5, -2, False)),
        ("FX bnd x 1D1", (10, 10, False)),
        ("UP bnd x 1\n BV bnd x", (0, 1, True)),
        ("LI bnd x 2\n UI bnd x 1e30", (2, None, True)),
    ],
)
def test_bounds(read, bounds, expected):
    x = read(MPS.replace("UP bnd y 50", bounds)).leader.x["x"]
    assert (*x.bounds, x.is_integer()) == expected


def test_sense_constant_range_and_small_coefficients(read):
    mps = MPS.replace("ROWS", "OBJSENSE MAX\nROWS").replace("cap 1", "cap 1e-11")
    model = read(mps.replace("BOUNDS", " rhs cost 5\nRANGES\n rng cap 20\nBOUNDS"))
    cap = model.leader.rows["cap"]
    assert (cap.lb, *cap.body.linear_coefs, cap.ub) == (-11, 1e-11, 9)
    assert optimum(model) == -2 - 5


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("y d -2", "y e -2", "15: row 'e' is not in ROWS"),
        ("y d -2", "y d -2,5", "15: expected a number"),
        ("y d -2", "y d nan", "15: expected a number"),
        ("y d -2", "y d 1e-14", "15: 1e-14 is too small"),
        ("y d -2", "y d 1e25", "15: 1e25 is too large"),
        ("y d -2", "y d", "15: a line of COLUMNS"),
        ("y d -2", "y c 1", "15: row 'c' has two values"),
        ("y d -2", "x d 1", "15: column 'x' came earlier"),
        (" L d", " L c", "8: row 'c' is declared twice"),
        (" L d", " Q d", "8: a line of ROWS"),
        ("cap 9", "cap -inf", "18: row 'cap' can never meet"),
        ("rhs d 4", "other d 4", "18: RHS has two sets"),
        ("BOUNDS", "QUADOBJ", "19: the section QUADOBJ holds a quadratic objective"),
        ("BOUNDS", "QCMATRIX cap", "19: .*holds a quadratic constraint"),
        ("BOUNDS", "SOS", "19: .*holds special ordered sets"),
        ("BOUNDS", "BONDS", "19: expected a section.*'BONDS'"),
        ("ENDATA", "ENDATA\nNAME q\nQSECTION\n x x 1", "23: .*holds a quadratic objective"),
        ("ENDATA", "ENDATA\n" + MPS, "23: a second model follows"),
        ("ROWS", "OBJNAME a\nROWS", "2: OBJNAME must name a row of type N"),
        ("COLUMNS", "OBJNAME a\nCOLUMNS", "9: the objective is 'cost' already"),
        ("bnd y 50", "bnd y \x02\x03", "20: this line holds binary data"),
        ("bnd y 50", "bnd z 50", "20: column 'z' is not"),
        ("bnd y 50", "bnd y -5", "20: 'y' has a negative upper bound"),
        ("UP bnd", "SC bnd", "20: 'SC' is not one of"),
        ("ENDATA", " UP bnd y 7\nENDATA", "21: 'y' has another such bound on line 20"),
        ("ENDATA", "", "20: the file ends without ENDATA"),
        (MPS, "", "1: the file is empty"),
    ],
)
def test_a_fault_in_the_mps_file(read, old, new, fault):
    with pytest.raises(ModelError, match=f"small one.mps, line {fault}"):
        read(MPS.replace(old, new))


@pytest.mark.parametrize(
    ("aux", "fault"),
    [
        (BY_NAME.replace("@VARSBEGIN", "@VARBEGIN"), "5: .*Did you mean @VARSBEGIN"),
        (BY_NAME.replace("y 1", "z 1"), "6: the MPS file has no column 'z'"),
        (BY_NAME.replace("y 1", "y"), "6: .*a name and a cost"),
        (BY_NAME.replace("\nb\n", "\ncost\n"), "10: the MPS file has no constraint row 'cost'"),
        (BY_INDEX.replace("N 1", "N 99999999999999"), "1: 9+ follower variables .* but 1"),
        (BY_INDEX.replace("M 4", "M four"), "2: expected the number of follower rows"),
        (BY_INDEX.replace("M 4\n", ""), "8: the number of follower rows is missing"),
        (BY_INDEX.replace("LO 1\n", ""), "1: 1 follower costs are declared, but 0"),
        (BY_INDEX.replace("LR 4", "LR 5"), "7: there is no constraint row 5"),
        (BY_INDEX.replace("LR 4", "LR -1"), "7: the MPS file has no constraint row '-1'"),
        (BY_INDEX.replace("LR 4", "LR 3"), "7: constraint row 'c' is listed twice"),
        (BY_INDEX.replace("OS 1", "OS 0"), "9: the sense must be"),
        (BY_INDEX + "OS -1", "10: this contradicts line 9"),
        (BY_INDEX + "LO", "10: the file ends before"),
        (BY_INDEX + "IC 1", "10: .*no budget"),
    ],
)
def test_a_fault_in_the_aux_file(read, aux, fault):
    with pytest.raises(ModelError, match=f"small one.aux, line {fault}"):
        read(aux=aux)


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz"])
def test_a_damaged_archive_is_named(read, name):
    with pytest.raises(ModelError, match=f"{name} data is damaged"):
        read(save=lambda text: SAVES[name](text)[:-20])


def test_a_binary_file_is_named_and_not_quoted(read):
    noise = [random.Random(seed).randbytes(500) for seed in range(50)]
    for data in (*noise, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"\0\1" * 9, b"\x80\x04\x95"):
        with pytest.raises(ModelError, match=r"one\.mps is a binary file"):
            read(save=lambda _, data=data: data)
    with pytest.raises(ModelError, match=r"is a zip archive\. Unpack"):
        read(save=lambda text: b"PK\x03\x04" + text.encode())


def test_a_name_in_a_code_page_is_refused(read):
    with pytest.raises(ModelError, match=r"line 3: .*not in UTF-8"):
        read(MPS.replace("cap", "café"), save=lambda text: text.encode("cp1252"))


def test_the_aux_file_is_found_or_named(tmp_path):
    mps = tmp_path / "v1.2.mps.gz"
    mps.write_bytes(gzip.compress(MPS.encode()))
    with pytest.raises(FileNotFoundError, match=r"v1\.2\.aux"):
        read_mibs(mps)
    (tmp_path / "v1.2.txt").write_text(BY_NAME)
    assert_is_the_example(read_mibs(mps))
    assert_is_the_example(read_mibs(str(mps), (tmp_path / "v1.2.txt").rename(tmp_path / "other")))


def test_an_integer_follower_stays_integer_unless_relaxed(read):
    mps = MPS.replace("COLUMNS", "COLUMNS\n m 'MARKER' 'INTORG'").replace(
        "ENDATA", " PL bnd x\nENDATA"
    )
    assert read(mps).follower.y["y"].is_integer()
    model = read(mps, relax_follower=True)
    assert model.leader.x["x"].is_integer() and model.follower.y["y"].is_continuous()
    assert_is_the_example(model)


def test_interdiction_agrees_with_brute_force(read):
    profits = (9, 6, 4)
    efforts = (3, 2, 1)
    upper = 2
    columns = "".join(f" y{j} cost {-profit} sack 1\n" for j, profit in enumerate(profits))
    bounds = "".join(f" UP b y{j} {upper}\n" for j in range(3))
    mps = f"ROWS\n N cost\n L sack\nCOLUMNS\n{columns}RHS\n r sack 3\nBOUNDS\n{bounds}ENDATA"
    aux = "N 3 M 4 LC 3 LC 4 LC 5 LR 1 LR 2 LR 3 LR 4 LO -9 LO -6 LO -4 IC 3 IC 2 IC 1 IB 4"
    model = read(mps, aux)
    assert list(model.leader.rows) == ["budget"]
    assert optimum(model) == min(
        sum(sorted(upper * [p for j, p in enumerate(profits) if j not in cut])[-3:])
        for size in range(3)
        for cut in itertools.combinations(range(3), size)
        if sum(efforts[j] for j in cut) <= 4
    )
    with pytest.raises(ModelError, match="needs an upper bound on 'y2'"):
        read(mps.replace(" UP b y2 2\n", ""), aux)


def awkward_model():
    """Two followers, maximising, a constant, ranges, free and integer variables, odd names."""
    m = pyo.ConcreteModel(name="two\nlines")
    m.x = pyo.Var(["a b", "a_b", "a\nENDATA", "'é\""], bounds=(-3, 1 / 3))
    m.RHS = pyo.Var(domain=pyo.Integers, bounds=(None, 7))
    m.objective = pyo.Constraint(expr=(-1e18, m.RHS + m.x["a b"], 2.5))
    m.agents = Follower(["@VARSEND", "# *"])
    for agent, x in zip(m.agents.values(), m.x.values(), strict=False):
        agent.y = pyo.Var()
        agent.band = pyo.Constraint(expr=(-1, agent.y - x, 4))
        agent.gain = pyo.Objective(expr=agent.y, sense=pyo.maximize)
    total = sum(m.x.values()) + m.RHS + 10 - 3 * sum(agent.y for agent in m.agents.values())
    m.gain = pyo.Objective(expr=total, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("name", ["a model.mps", "model.mps.gz"])
@pytest.mark.parametrize(
    "build",
    [linear.build_model, interdiction.build_model, gene_knockouts.build_model, awkward_model],
    ids=lambda build: build.__module__,
)
def test_writing_and_reading_back_keeps_the_optimum(tmp_path, build, name):
    write_mibs(build(), tmp_path / name)
    assert optimum(read_mibs(tmp_path / name)) == optimum(build()).expected
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")


@pytest.mark.parametrize(("suffix", "codec"), [("bz2", bz2), ("xz", lzma)])
def test_the_suffix_chooses_the_compression(tmp_path, suffix, codec):
    write_mibs(linear.build_model(), path := tmp_path / f"m.mps.{suffix}")
    assert codec.decompress(path.read_bytes()).endswith(b"ENDATA\n")
    assert (tmp_path / "m.aux").exists()
    assert optimum(read_mibs(path)) == -12


def test_a_pair_that_release_0_1_wrote_still_opens(read):
    model = read(RELEASED_MPS, RELEASED_AUX)
    assert optimum(model) == 24.5
    assert model.leader.x["x[a_b]"].is_integer()
    assert model.follower.y["follower.y"].value == pytest.approx(7)


def test_the_aux_file_is_written_by_name_for_a_minimising_follower(tmp_path):
    model = linear.build_model()
    model.follower.cost.sense = pyo.maximize
    write_mibs(model, tmp_path / "m.mps")
    start = "@NUMVARS\n1\n@NUMCONSTRS\n4\n@VARSBEGIN\nfollower.y -1.0\n@VARSEND\n@CONSTRSBEGIN\n"
    assert (tmp_path / "m.aux").read_text().startswith(start)


@pytest.mark.parametrize(
    ("example", "cause"),
    [
        (quadratic_leader, r"'leader\..*' is nonlinear"),
        (nonlinear_leader, r"'leader\..*' is nonlinear"),
        (cost_depends_on_x, "'follower.cost' has costs set by the leader"),
        (power_market, r"'leader\.price.*' is a DualOf"),
    ],
)
def test_a_model_that_the_format_cannot_hold_is_refused_by_name(tmp_path, example, cause):
    with pytest.raises(ModelError, match=cause):
        write_mibs(example.build_model(), tmp_path / "m.mps")
    assert not list(tmp_path.iterdir())


def test_quadratic_followers_and_switched_rows_are_refused_by_name(tmp_path):
    model = linear.build_model()
    y = model.follower.y
    model.follower.cost.expr += y**2
    with pytest.raises(ModelError, match=r"'follower\.cost' is quadratic"):
        write_mibs(model, tmp_path / "m.mps")
    model.follower.cost.expr = y
    y.setub(9)
    model.on = pyo.Var(domain=pyo.Binary)
    model.follower.switch = pyo.Constraint(expr=model.on * y <= 2)
    with pytest.raises(ModelError, match=r"'follower\.switch' multiplies a variable by a binary"):
        write_mibs(model, tmp_path / "m.mps")


def test_what_could_not_be_read_back_is_not_written(tmp_path):
    model = linear.build_model()
    with pytest.raises(ValueError, match="the name that the aux file gets"):
        write_mibs(model, tmp_path / "m.aux")
    model.tiny = pyo.Constraint(expr=1e-13 * model.leader.x <= 1)
    with pytest.raises(ModelError, match="'tiny' has a coefficient outside"):
        write_mibs(model, tmp_path / "m.mps")
