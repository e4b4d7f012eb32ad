import ast
import re

from helpers import ROOT

from harvestlib.errors import in_users_terms


def test_no_message_names_a_flag_in_python():
    paths = [
        path for path in (ROOT / "harvestlib").rglob("*.py") if path.parent.name != "cli" and path.stem != "errors"
    ]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    assert len([text for text in texts if re.search("--[a-z]", text)]) > 50
    assert [text for text in map(in_users_terms, texts) if re.search("--[a-z]", text)] == []
