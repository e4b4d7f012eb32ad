import csv
import re
import shlex
import shutil

import pytest
from helpers import ROOT

from harvestbook import cases
from harvestlib.cli.commands import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


SAMPLES = [
    pytest.param(language, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(re.findall(r"```(\w*)\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
]


@pytest.mark.parametrize(("language", "code"), SAMPLES)
def test_a_sample_runs(language, code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "data", "data")
    if language == "bat":  # the Makefile's own steps, for those without make
        steps = re.findall(r"tools/\S+|-m harvestlib\S+|--constraint \S+|jupyter lab .*", code)
        assert len(steps) == 4 and all(step in (ROOT / "Makefile").read_text("utf-8") for step in steps)
        return
    if language == "toml":
        (tmp_path / "forest.toml").write_text(code)
        case = cases.of_file("forest.toml")
        assert case.yields(case.forest()).horizon == case.values["horizon"]
        return
    if language == "python":
        exec(code, {"__name__": "__main__"})
        return
    for line in code.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "make":  # these run this very suite, or take many minutes
            assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text("utf-8")
        else:
            assert (program, main(arguments)) == ("harvestlib", 0)


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted(ROOT.glob("notebooks/*.ipynb")), *sorted(ROOT.glob("chapters/*"))],
    ids=lambda page: page.name,
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^)\s]+))?\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor and linked.suffix == ".md":
            # JupyterLab keeps a heading's capitals and punctuation. GitHub and the book take any capitals, but drop
            # punctuation. So a link keeps the capitals, and leads only to a heading that has no punctuation.
            anchors = [
                each.replace(" ", "-") for each in re.findall(r"^#+ ([\w -]+)$", linked.read_text("utf-8"), re.M)
            ]
            if page.parent.name == "chapters":  # their capitals are tested in the notebooks that they are written from
                anchor, anchors = anchor.lower(), [each.lower() for each in anchors]
            assert anchor in anchors, f"{target}#{anchor}: write the heading as it stands, with hyphens for spaces"


def test_the_index_has_every_figure_table_and_box_of_the_dissertation():
    index = (ROOT / "docs" / "reproducing.md").read_text("utf-8").partition("## Index")[2]
    with (ROOT / "data" / "bituruna" / "figures.csv").open() as listed:
        wanted = [f"{row['kind'].capitalize()} {row['number']}" for row in csv.DictReader(listed)]
    rows = dict(re.findall(r"^\| (\w+ \d\.\d) \|(.*)", index, re.MULTILINE))
    assert list(rows) == wanted
    assert all(f"(../figures/{name[7:]}_" in row for name, row in rows.items() if name.startswith("Figure"))
