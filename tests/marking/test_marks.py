import csv
import re
from types import SimpleNamespace

import pytest

import harvestlib as hl
from harvestbook import assignments

solutions = pytest.importorskip("marking.solutions", reason="the teacher has withheld marking/")
command = pytest.importorskip("marking.__main__")

TASK = assignments.draw(1, "s042")
OLD = [stand for stand, age in TASK.forest.attributes["age"].items() if age >= 8]
STAND = OLD[0]
PAIR = next(pair for pair in TASK.forest.pairs if set(pair) <= set(OLD))
GOOD = f"stand,year\n{STAND},2\n"
NPV = TASK.npv({STAND: 2})


@pytest.fixture
def mark(tmp_path):
    def run(files, *more):
        folder = tmp_path / "hand ins"
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        assert command.main([str(folder), "--out", str(tmp_path / "marks.csv"), *more]) == 0
        with (tmp_path / "marks.csv").open(encoding="utf-8", newline="") as marks:
            return list(csv.DictReader(marks))

    return run


@pytest.fixture
def bound(monkeypatch):
    """In place of a solve: twice the NPV of the good file."""
    plan = SimpleNamespace(bound=2 * NPV, is_proven=True)
    monkeypatch.setattr(solutions, "solve", lambda task: plan)
    return plan


def test_a_gap_is_against_the_model_solutions_bound(mark):
    (row,) = mark({"1_s042.csv": GOOD})
    assert list(row) == ["student", "assignment", "valid", "gap", "comment"]
    assert (row["student"], row["assignment"], row["valid"]) == ("s042", "1", "True")
    ceiling = int(re.search(r"exceeds ([\d,]+)", row["comment"])[1].replace(",", ""))
    assert float(row["gap"]) == pytest.approx(1 - NPV / ceiling, abs=1e-5)
    assert 20 * NPV < ceiling < sum(max(option.npv for option in own) for own in TASK.yields.options.values())


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("1_S042.CSV", GOOD),
        ("1_s 042.csv.csv", GOOD),
        ("1_s042.csv", f"Stand;Year\r\n{STAND};2,0\r\n{OLD[1]};\r\n".encode("utf-8-sig")),
        ("1_s042.csv", GOOD.replace(",", "\t").encode("utf-16")),
        ("1_s042.csv", f",stand,year,npv\n0,{STAND},2.0,99999999\n"),
    ],
)
def test_a_file_is_read_as_people_save_it(mark, bound, name, content):
    (row,) = mark({name: content})
    assert (row["student"], row["valid"], row["gap"]) == ("s042", "True", "0.500000")


FAULTS = {
    "empty": ("1_s042.csv", "", "is empty"),
    "no rows": ("1_s042.csv", "stand,year\n", "no stands"),
    "huge": ("1_s042.csv", GOOD * 9000, "bytes"),
    "binary": ("1_s042.csv", bytes(range(256)), "damaged"),
    "broken workbook": ("1_s042.csv", b"PK\x03\x04" + bytes(50), "Not marked"),
    "no year": ("1_s042.csv", f"stand,when\n{STAND},2\n", "year"),
    "half a year": ("1_s042.csv", f"stand,year\n{STAND},2.5\n", r"row 2.*2\.5"),
    "past the end": ("1_s042.csv", f"stand,year\n{STAND},9\n", f"stand {STAND}.*year 9"),
    "unknown": ("1_s042.csv", GOOD + "7,1\n", "row 3: stand 7 .*another id"),
    "repeated": ("1_s042.csv", GOOD + f"{STAND},5\n", f"stand {STAND} has 2 rows.*2 and 5"),
    "neighbours": ("1_s042.csv", f"stand,year\n{PAIR[0]},4\n{PAIR[1]},4\n", f"year 4.*{PAIR[0]}.*{PAIR[1]}"),
    "no such assignment": ("4_s042.csv", GOOD, "no assignment 4"),
    "misnamed": ("homework.csv", GOOD, "name must be"),
    "a copy": ("1_s042 (1).csv", GOOD, "name must be"),
    "a notebook": ("1_s042.ipynb", "{}", "name must be"),
    "a folder": ("week 4/1_s042.csv", GOOD, "is a folder"),
}


@pytest.mark.parametrize(("name", "content", "said"), FAULTS.values(), ids=FAULTS)
def test_a_bad_file_gets_a_row_and_the_others_are_marked(mark, bound, name, content, said):
    rows = mark({name: content, "2_z.csv": f"stand,year\n{next(iter(assignments.draw(2, 'z').forest.areas))},\n"})
    good, bad = sorted(rows, key=lambda row: row["student"] != "z")
    assert (good["valid"], good["gap"], bad["valid"], bad["gap"]) == ("True", "1.000000", "False", "")
    assert re.search(said, bad["comment"]) and name.split("/")[0] in bad["comment"]
    assert "--" not in bad["comment"] and "hand ins" not in bad["comment"]


def test_two_files_of_one_student_are_both_marked_and_name_each_other(mark, bound):
    first, second = mark({"1_s 042.csv": "", "1_s042.csv": GOOD, ".DS_Store": ""})
    assert (first["valid"], second["valid"]) == ("False", "True")
    assert "also as 1_s042.csv" in first["comment"] and "also as 1_s 042.csv" in second["comment"]


def test_the_course_word_chooses_the_forest(mark, bound):
    stands = "stand,year\n" + "".join(f"{stand},\n" for stand in assignments.draw(1, "s042", "oak").forest.areas)
    assert [mark({"1_s042.csv": stands}, *course)[0]["valid"] for course in ([], ["--course=Oak"])] == ["False", "True"]


def test_no_cell_starts_a_formula_however_a_spreadsheet_parts_them(mark, bound, tmp_path):
    mark({"=1+1.csv": GOOD, "1_=2+2.csv": GOOD, "1_-3.csv": GOOD, "1_a.csv": 'stand,year\n"x;=4\t@5\n+6",1\n'})
    text = (tmp_path / "marks.csv").read_text(encoding="utf-8")
    assert "=4" in text
    for separator in ",;\t":
        cells = [cell for row in csv.reader(text.splitlines(), delimiter=separator) for cell in row]
        assert not any(cell.strip().startswith(("=", "+", "-", "@")) for cell in cells)


def test_no_gap_is_given_against_a_bound_that_the_hand_in_beats(mark, bound):
    bound.bound = NPV - 10
    (row,) = mark({"1_s042.csv": GOOD})
    assert (row["valid"], row["gap"]) == ("True", "") and "no bound" in row["comment"]


def test_a_failed_solve_leaves_the_verdict(mark, monkeypatch):
    def fail(task):
        raise hl.SolverError("it crashed")

    monkeypatch.setattr(solutions, "solve", fail)
    (row,) = mark({"1_s042.csv": GOOD})
    assert (row["valid"], row["gap"]) == ("True", "") and "it crashed" in row["comment"]


@pytest.mark.usefixtures("in_a_new_folder")
@pytest.mark.parametrize(
    ("folder", "said"), [("", "HANDINS="), ("absent", "cannot be read"), ("bare", "no hand-ins"), (".", "among the")]
)
def test_a_wrong_folder_keeps_the_old_marks(tmp_path, capsys, folder, said):
    (tmp_path / "bare").mkdir()
    (tmp_path / "marks.csv").write_text("old")
    assert command.main([folder, "--out=marks.csv"]) == 2
    assert said in capsys.readouterr().err and (tmp_path / "marks.csv").read_text() == "old"
