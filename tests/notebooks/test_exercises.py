import re
from numbers import Real

import numpy as np
import pytest
from helpers import ROOT
from running_notebooks import SOLUTIONS, run_here

from harvestbook import exercises
from harvestbook.publishing import running


@pytest.mark.parametrize("path", SOLUTIONS, ids=lambda path: path.stem)
def test_the_solutions_hold(path, tmp_path):
    """``make book`` runs them in a kernel too."""
    cells = run_here(path, output=str(tmp_path))
    assert sum("assert" in cell.source for cell in cells) >= 3


def test_each_check_has_a_starter_and_a_solution():
    def found(pattern, paths):
        return sorted(key for path in paths for key in re.findall(pattern, path.read_text(encoding="utf-8")))

    assert found(r'check\(\\"([\d.]+)\\", None', running.NOTEBOOKS) == sorted(exercises.KEYS)
    assert found(r'assert is_right\(\\"([\d.]+)', SOLUTIONS) == sorted(exercises.KEYS)


def test_a_check_tells_right_from_wrong(capsys):
    for answer in (None, 21, 19.9999999, "20"):
        exercises.check("3.1", answer)
    assert re.fullmatch(r".*in place of None.\n.*not yet.*\n.*right.\n.*right.\n", capsys.readouterr().out)
    assert not any(exercises.is_right(key, wrong) for key in exercises.KEYS for wrong in (0, -1, "", [], (1, 2)))


def test_a_check_takes_the_parts_of_an_answer_as_arguments(capsys):
    first, second = dict(solved_exercises())["3.4"]
    exercises.check("3.4", first, second)
    exercises.check("3.4", second, first)
    assert re.fullmatch(r".*right.\n.*not yet.*\n", capsys.readouterr().out)


def solved_exercises():
    """Each exercise with its answer, as the committed solutions print it."""
    for page in sorted(ROOT.glob("chapters/solutions_*.md")):
        found = re.findall(r'is_right\("([\d.]+)".*?^The answer: (.*?)$', page.read_text("utf-8"), re.DOTALL | re.M)
        yield from ((key, eval(text, {"np": np}) if re.match(r"[-\d({[]", text) else text) for key, text in found)


def test_a_check_takes_a_right_answer_however_it_is_typed_and_no_likely_mistake():
    answers = dict(solved_exercises())
    assert answers.keys() == exercises.KEYS.keys()
    for key, answer in answers.items():
        right, wrong = ways_to_type(answer)
        assert [typed for typed in right if not exercises.is_right(key, typed)] == [], key
        assert [typed for typed in wrong if exercises.is_right(key, typed)] == [], key


def ways_to_type(answer):
    if isinstance(answer, str):
        others = {"yes", "no", "undecided", "first", "second"} - {answer}
        return [answer.upper(), f" {answer}. ", [answer]], others
    if isinstance(answer, Real):
        right = [float(answer), np.float64(answer), str(answer), f"{answer:,}", f"about {answer}", [answer]]
        return right, [-answer - 1, 100 * answer + 1, 1.1 * answer + 1, (answer, answer)]
    parts = list(answer)
    right = [parts, tuple(parts), np.array(parts), ", ".join(map(str, parts)), " and ".join(map(str, parts))]
    if isinstance(parts[0], str):
        return [*right, parts[::-1], "".join(parts).lower()], [parts[1:], [*parts, "Z"]]
    return right, [parts[0], parts[1:], *[parts[::-1]] * (parts != parts[::-1])]
