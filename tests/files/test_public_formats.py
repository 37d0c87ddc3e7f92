import pytest

from daemon.errors import InputError
from daemon.files import read_workload
from solver.rules.challenge import challenge_score
from solver.verifier import violations
from tests.files.samples import ROADEF, read, refusal, write_folder


def test_a_csplib_file_gives_an_order_per_class_and_its_own_rules():
    workload = read(
        "% night shift\r\n5 2 3 # sizes\r\n1\t2\r\n2 3\r\n\r\n0 3 1 0\r\n1 0 1 1\r\n2 2 0 1"
    )
    assert [(o.id, o.variant, o.quantity, o.options) for o in workload.orders] == [
        ("0", "0", 3, ("o0",)),
        ("2", "2", 2, ("o1",)),
    ]
    assert [rule.plain_ratio() for rule in workload.line.rules] == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 1 2\n0 2 1\n1 1 0\n", "line 2: the two ratio lines are missing"),
        ("3 1 2\n1\n0 2 1\n1 1 0\n", "one of the two ratio lines is missing"),
        ("3 1 2\n1\n2\n0 2 1\n", "announces 3 cars in 2 classes, but the file has 2 in 1"),
        ("3 1 2\n3\n2\n0 2 1\n1 1 0\n", "3 of 2 is no ratio"),
        ("3 1 2\n1\n2\n0 2 1\n0 1 0\n", "line 5: class 0 appears twice"),
        ("3 1 2\n1\n2\n0 2 2\n1 1 0\n", "line 4: an option is 0 or 1"),
        ("3 1 2\n1\n2\n0 -2 1\n", "line 4: '-2' is not a whole number"),
        ("999999999 1 1\n1\n2\n0 999999999 1\n", "the limit is 100,000"),
    ],
)
def test_a_bad_csplib_file_is_refused_with_its_line(text, cause):
    assert cause in refusal(text)


def test_a_roadef_folder_gives_the_last_day_after_the_one_before(tmp_path):
    workload = read_workload(write_folder(tmp_path, ROADEF))
    assert [(order.id, order.variant) for order in workload.orders] == [
        ("011", "10"),
        ("012", "11"),
        ("013", "01"),
        ("014", "00"),
    ]
    problem = workload.problem()
    assert [sorted(unit.options) for unit in problem.earlier] == [[], ["hprc1"]]
    assert [rule.plain_ratio() for rule in problem.rules] == [(1, 2)]


def test_the_challenge_ranks_the_counts_as_the_folder_says(tmp_path):
    workload = read_workload(write_folder(tmp_path, ROADEF), challenge=True)
    problem = workload.problem()
    # Two high-priority windows, two changes of colour, two low-priority windows.
    assert challenge_score(problem.rules, violations(problem, workload.in_row_order())) == 2_002_002
    assert not problem.allow_idle


def test_a_roadef_folder_that_went_through_a_spreadsheet_reads_the_same(tmp_path):
    clean = read_workload(write_folder(tmp_path, ROADEF), challenge=True)
    saved = {
        "vehicles.txt": "sep=;\nPlant 2\n" + ROADEF["vehicles.txt"].replace(";0;\n", ";0.0\n"),
        "ratios.txt": "IDENT,prio,Ratio\r\nHPRC1,1.0,1/2\r\nLPRC1,0.0,1/3\r\n",
        "optimization_objectives.txt": "rank;objective name\n3;low_a\n1;high_b\n2;paint_c\n",
    }
    assert read_workload(write_folder(tmp_path, saved), challenge=True) == clean


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("vehicles.txt", "012", "011", "vehicles.txt, row 5: '011' appears twice"),
        ("vehicles.txt", "014;1;0;0;", "014;1;0;", "row 7: needs a 0 or 1 for each of 2 options"),
        ("ratios.txt", "1/2", "02-Jan", "ratios.txt, row 2: '02-Jan' is not a ratio"),
        ("ratios.txt", "HPRC1", "HPRC9", "no column in vehicles.txt"),
        ("ratios.txt", "Ratio;Prio;Ident;\n", "", "needs a header with the columns Ratio, Prio"),
        ("ratios.txt", "1/2;1;HPRC1;\n1/3;0;LPRC1;\n", "", "has nothing below its header"),
        ("vehicles.txt", "2003 1 2;4", "2003 1 1;4", "row 7: the day '2003 1 1' follows a later"),
        ("vehicles.txt", "012", "2.4E+10", "row 5: a spreadsheet has rounded this id"),
        ("paint_batch_limit.txt", "3", "0", "is not a number of cars"),
        ("optimization_objectives.txt", "paint", "pant", "is unknown or repeated"),
    ],
)
def test_a_bad_roadef_folder_is_refused_with_file_and_row(tmp_path, name, old, new, cause):
    write_folder(tmp_path, ROADEF | {name: ROADEF[name].replace(old, new)})
    with pytest.raises(InputError) as refused:
        read_workload(tmp_path, challenge=True)
    assert cause in str(refused.value)


def test_any_other_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"vehicles\.txt: cannot be read"):
        read_workload(tmp_path)
