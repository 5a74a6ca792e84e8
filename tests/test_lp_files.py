"""LP + aux files, as solvers write them and people save them."""

import pyomo.environ as pyo
import pytest

from pyomo_gaoc import ModelError, read_mibs, write_mibs
from tests.models import bard
from tests.test_mibs import BY_INDEX, BY_NAME, SAVES, assert_is_the_example, optimum

LP = r"""\ A small model

Minimize
 cost: x - 4 y
Subject To
 cap: x <= 9
 a: x + y >= 3
 b: -2 x + y <= 0 \ a comment
 c: 2 x
    + y <= 12
 d: 3 x - 2 y <= 4
Bounds
 y <= 50
End
"""


@pytest.fixture
def read(tmp_path):
    def read(lp=LP, aux=BY_NAME, save=str.encode, name="m.lp"):
        (tmp_path / name).write_bytes(save(lp))
        (tmp_path / "m.aux").write_text(aux)
        return read_mibs(tmp_path / name)

    return read


@pytest.mark.parametrize("save", SAVES)
def test_files_as_people_save_them(read, save):
    assert_is_the_example(read(save=SAVES[save]))


def test_indices_count_in_the_order_of_first_use(read):
    assert_is_the_example(read(aux=BY_INDEX))
    swapped = LP.replace("x - 4 y", "- 4 y + x")
    assert_is_the_example(read(swapped, BY_INDEX.replace("LC 1", "LC 0")))


def test_the_format_shows_under_any_name(read):
    assert_is_the_example(read(name="m.dat"))


def test_subscripts_and_lazy_constraints(read):
    lp = LP.replace(" y", " y[1,a]").replace(" d:", "Lazy Constraints 2\n d[0]:")
    model = read(lp, BY_NAME.replace("y 1", "y[1,a] 1").replace("\nd\n", "\nd[0]\n"))
    assert list(model.follower.rows) == ["a", "b", "c", "d[0]"]
    assert optimum(model) == -12
    assert model.follower.y["y[1,a]"].value == pytest.approx(4)


def test_a_hyphen_in_a_subscript_is_no_minus(read):
    model = read(LP.replace(" x", " x[New-York]"))
    assert list(model.leader.x) == ["x[New-York]"]
    assert_is_the_example(model)


def test_a_binary_does_not_keep_a_wide_bound(read):
    model = read(LP.replace("End", " 0 <= x <= 5\nBinaries\n x\nEnd"))
    assert optimum(model) == 1 - 4 * 2


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x - 4 y", "x-4y"),
        ("x + y >= 3", "-x-y<=-3"),
        ("2 x", "2*x"),
        ("3 x - 2 y", "3e0x + -.2e+1 y"),
        (" ", "\N{NO-BREAK SPACE}"),
        ("Minimize\n cost: x - 4 y", "min-4y+x"),
        ("cap:", "cap :"),
    ],
)
def test_terms_as_people_type_them(read, caplog, old, new):
    model = read(LP.replace(old, new))
    assert not caplog.records
    assert list(model.leader.x) == ["x"]
    assert_is_the_example(model)


def test_a_name_that_is_in_no_term_gets_a_warning(read, caplog):
    model = read(LP.replace("y <= 50", "Y <= 50\nBinaries\n z"))
    assert list(model.leader.x) == ["x", "Y", "z"]
    (warning,) = caplog.messages
    assert warning.endswith("Check the spelling of 'Y' on line 13, 'z' on line 15.")


def test_sense_constant_integers_and_repeated_terms(read):
    lp = LP.replace("Minimize", "Maximize").replace("4 y", "4 y + 7")
    model = read(lp.replace("cap: x", "cap: x + 5 x").replace("End", "Generals\n x\nEnd"))
    assert optimum(model) == 1 - 4 * 2 + 7  # 6 x <= 9 leaves only x = 1


def test_a_file_that_pyomo_wrote(tmp_path):
    model = bard()
    model.follower.cost.deactivate()
    model.write(str(tmp_path / "m.lp"), io_options={"symbolic_solver_labels": True})
    (tmp_path / "m.txt").write_text("N 1 M 4 LC follower_y LO 1 LR 0 LR 1 LR 2 LR 3")
    model = read_mibs(tmp_path / "m.lp")
    assert model.leader.cost.sense == pyo.minimize
    assert optimum(model) == -12


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("x <= 9", "x <= 9,5", ", line 6: .*not '9,5'. Write a point for a decimal comma"),
        ("x <= 9", "x + 3 <= 9", ", line 6: a constant on the left.*move the constant"),
        ("x <= 9", "[ x ^ 2 ] <= 9", ", line 6: quadratic constraints are not supported"),
        ("x <= 9", "1e-14 x <= 9", ", line 6: a coefficient is 1e-12 or less"),
        ("x <= 9", "1e25 x <= 9", ", line 6: a coefficient is too large"),
        ("x <= 9", "x\x02 <= 9", ", line 6: this line holds binary data"),
        ("4 y", "4 y + [ x ^ 2 ] / 2", ", line 4: the objective is quadratic"),
        ("4 y", "1e25 y", ", line 4: the cost of 'y' is too large"),
        ("cap:", "a:", ", line 7: row 'a' is declared twice"),
        ("y <= 50", "y <= -5", ", line 13: 'y' has a negative upper bound"),
        ("End", "Semi-continuous\n y\nEnd", ", line 15: 'y' is semicontinuous"),
        ("End", "SOS\n s: S1:: x:1 y:2\nEnd", ", line 14: SOS constraints are not supported"),
        ("End", "", ", line 13: expected `end`"),
        ("x <= 9", "1,5x <= 9", ", line 6: .*not '1,5'.*decimal comma"),
        ("x <= 9", "1'000x <= 9", ", line 6: expected a number.*1'000"),
        ("x <= 9", ",5x <= 9", ", line 6: ',5x' is neither a name nor a number"),
        ("x <= 9", "½x <= 9", ", line 6: '½x' is neither a name nor a number"),
        ("4 y", "4 y + nan", ", line 4: 'nan' is neither a name nor a number"),
        ("x <= 9", "\N{MINUS SIGN}x >= -9", ", line 6: .*MINUS SIGN.*Type"),
        ("x - 4", "x\N{EN DASH}4", ", line 4: .*EN DASH"),
        ("x <= 9", "x≤9", ", line 6: .*LESS-THAN OR EQUAL TO"),
        ("4 y", "4·y", ", line 4: .*MIDDLE DOT"),
        ("4 y", "4 y\N{ZERO WIDTH SPACE}", ", line 4: .*ZERO WIDTH SPACE"),
        ("x <= 9", "x y <= 9", ", line 6: .*must be separated by"),
        ("x <= 9", "2(x + y) <= 9", ", line 6: .* has an unmatched bracket"),
        ("x <= 9", "2(x) <= 9", ", line 6: .*Multiply the brackets out"),
        ("x <= 9", "x(y+1) <= 9", ", line 6: .*Multiply the brackets out"),
        ("x <= 9", "x/2 <= 9", ", line 6: 'x/2' would be a new variable beside 'x'"),
        ("x <= 9", "x/y <= 9", ", line 6: .*linear terms only"),
        ("x <= 9", "x² <= 9", ", line 6: .*linear terms only"),
        ("x <= 9", "abs(x-y) <= 9", ", line 6: .*linear terms only"),
        ("4 y", "4 y;", ", line 4: 'y;' would be a new variable.*punctuation"),
        ("End", "Binaries\n x,y\nEnd", ", line 15: .*blanks, not commas"),
        ("x <= 9", "x + to_New-York <= 9", ", line 6: 'to_New-York' may be one name"),
        ("4 y", "4 y + e1 + 2e1", ", line 4: '2e1' may be a number or a term"),
        ("x <= 9", "x >= inf", ", line 6: 'cap' can never meet its infinite lower limit"),
        ("y <= 50", "y >= 1e30", ", line 13: 'y' can never meet its infinite lower limit"),
        ("y <= 50", "y fre", ", line 13: expected `free`"),
        ("Subject To", "Subjet To", ", line 5: .*Did you mean Subject To"),
        ("Subject To\n", "", ", line 5: .*Put Subject To before the rows"),
        ("x <= 9", "x <= 9 # cap", ", line 6: a comment in an LP file begins with"),
        ("\\ A small", "# A small", ", line 1: a comment in an LP file begins with"),
        ("x + y >= 3", "x + y 3", ", line 7: this row has no comparison"),
        ("Bounds", "Bonds", ", line 12: .*Did you mean Bounds"),
        ("Bounds", "Bounds:", ", line 12: a keyword takes no colon"),
        ("End", "Binaries\nGenerls\n x\nEnd", ", line 15: .*Did you mean Generals"),
        ("End", "Binary Variables\n x\nEnd", ", line 14: 'Variables' is no keyword"),
        ("End", "General Constraints\n g: x = ABS ( y )\nEnd", ", line 14: .*is not read"),
        ("Bounds\n y <= 50", "e: x + gen <= 1\nBinaries\n gen", ", line 14: 'gen' is a keyword"),
        (LP, "hello", ", line 1: expected a section keyword"),
    ],
)
def test_a_fault_is_named_in_one_line(read, old, new, fault):
    with pytest.raises(ModelError, match=rf"m\.lp{fault}") as raised:
        read(LP.replace(old, new))
    assert str(raised.value).isprintable()


def test_faults_in_names(read):
    with pytest.raises(ModelError, match="line 6: the LP file has no column 'z'"):
        read(aux=BY_NAME.replace("y 1", "z 1"))
    with pytest.raises(ModelError, match=r"line 6: the name 'caf\?:' is not in UTF-8"):
        read(LP.replace("cap", "café"), save=lambda text: text.encode("cp1252"))


def test_writing_to_the_name_of_an_lp_file_gets_a_warning(tmp_path, caplog):
    write_mibs(bard(), tmp_path / "m.lp")
    assert "gets the MPS format" in caplog.text
