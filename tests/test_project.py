"""The manual's samples and links, and the order of imports."""

import ast
import csv
import re
import shlex
import shutil
from importlib.util import resolve_name

import pytest
from conftest import ROOT

from harvestlib.cli.commands import main
from harvestlib.errors import in_users_terms

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SAMPLES = [
    pytest.param(language, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(re.findall(r"```(\w*)\n(.*?)```", page.read_text(), re.DOTALL))
]
# Each may import those before it. A module belongs to the longest name that begins its own.
LAYERS = """
    errors limits moved core growth generators separation rules core.statement core.task core.screening core.refuting
    core.record core.mip_model core.blame inputs solving outputs plan problem sweeping datasets __init__ cli __main__
    study
""".split()  # noqa: SIM905


@pytest.mark.parametrize(("language", "code"), SAMPLES)
def test_a_sample_runs(language, code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "data", "data")
    if language == "bat":  # the Makefile's own steps, for those without make
        steps = re.findall(r"-m harvestlib\S+|--constraint \S+|\.\[.*\]|jupyter lab .*", code)
        assert len(steps) == 4 and all(step in (ROOT / "Makefile").read_text() for step in steps)
        return
    if language == "python":
        exec(code, {"__name__": "__main__"})
        return
    for line in code.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "make":  # these run this very suite, or take many minutes
            assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text()
        else:
            assert (program, main(arguments)) == ("harvestlib", 0)


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted(ROOT.glob("notebooks/*.ipynb")), *sorted(ROOT.glob("chapters/*"))],
    ids=lambda page: page.name,
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor and target.endswith(".md"):
            headings = re.findall("^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [anchor_of(heading, page) for heading in headings], (target, anchor)


def anchor_of(heading, page):
    """JupyterLab only replaces the spaces. Other readers of Markdown also drop capitals and punctuation."""
    if page.suffix == ".ipynb":
        return heading.replace(" ", "-")
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def test_the_index_has_every_figure_table_and_box_of_the_dissertation():
    index = (ROOT / "docs" / "reproducing.md").read_text().partition("## Index")[2]
    with (ROOT / "data" / "bituruna" / "figures.csv").open() as listed:
        wanted = [f"{row['kind'].capitalize()} {row['number']}" for row in csv.DictReader(listed)]
    rows = dict(re.findall(r"^\| (\w+ \d\.\d) \|(.*)", index, re.MULTILINE))
    assert list(rows) == wanted
    assert all(f"(../figures/{name[7:]}_" in row for name, row in rows.items() if name.startswith("Figure"))


def test_imports_run_one_way():
    upward = []
    for path in (ROOT / "harvestlib").rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                names = [f"{module}.{name}" for name in names]
            for name in names:
                if name.partition(".")[0] == "harvestlib" and layer_of(name) > layer_of(".".join(parts)):
                    upward.append((path.name, name))
    assert upward == []


def layer_of(module):
    fitting = [layer for layer in LAYERS if f"{module}.".startswith(f"harvestlib.{layer}.")]
    return LAYERS.index(max(fitting, key=len, default="__init__"))


def test_no_message_names_a_flag_in_python():
    paths = [
        path for path in (ROOT / "harvestlib").rglob("*.py") if path.parent.name != "cli" and path.stem != "errors"
    ]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    assert len([text for text in texts if re.search("--[a-z]", text)]) > 50
    assert [text for text in map(in_users_terms, texts) if re.search("--[a-z]", text)] == []
