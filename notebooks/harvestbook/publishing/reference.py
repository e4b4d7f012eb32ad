"""The book's reference: a page for each public name, from its signature, its docstring and docs/reference.toml."""

import contextlib
import enum
import inspect
import io
import operator
import re
import tomllib
from collections.abc import Iterator
from typing import Any

import harvestlib as hl

from .. import files

INTRODUCTION = """# Reference

Each public name of the library has a page here, with its formula, its parameters and an example. The examples begin
with these two lines, which give a made-up forest of six stands, A B C over D E F, and three years.

```python
import harvestlib as hl

forest, yields = hl.datasets.six_stands()
```

| Symbol | Meaning |
| --- | --- |
| $x_{it}$ | 1 if stand $i$ is clear-cut in year $t$, and otherwise 0 |
| $c_{it}$, $v_{it}$ | The net present value (NPV) and the volume of that cut |
| $a_i$ | The area of stand $i$ |
| $V_t$ | The volume of year $t$. The last year is $T$ |
| $N(S)$ | The stands outside the set $S$ that touch it. Stand $i$ has $n_i$ neighbours |
| [4.2] | The number of an equation in [Augustynczik (2014)](../docs/bibliography.md#augustynczik-2014) |
"""
RULE_EXAMPLE = """problem = hl.Problem(forest, yields, {})
plan = problem.solve(gap=0, progress=False)
print("NPV:", plan.npv)
print("Blocks by year:", {{year: plan.harvest.blocks(year) for year in yields.years}})"""


def public_names() -> list[str]:
    modules = {name: getattr(hl, name) for name in hl.__all__ if inspect.ismodule(getattr(hl, name))}
    within = [f"{name}.{member}" for name, module in modules.items() for member in module.__all__]
    return [name for name in hl.__all__ if name not in modules] + within


def page_name(name: str) -> str:
    """Windows and macOS would take the pages of ``bituruna`` and ``BITURUNA`` for one file."""
    return f"{name}-constant" if name.rpartition(".")[2].isupper() else name


def pages() -> dict[str, str]:
    """The Markdown of each page, by its ``page_name``. ``index`` lists the others."""
    entries = tomllib.loads((files.ROOT / "docs" / "reference.toml").read_text(encoding="utf-8"))
    shared = entries.pop("shared")
    if unmatched := set(public_names()) ^ set(entries):
        raise ValueError(f"docs/reference.toml and the public names differ in {sorted(unmatched)}")
    written = {page_name(name): "\n\n".join(_parts(name, entry, shared)) + "\n" for name, entry in entries.items()}
    index = [INTRODUCTION]
    for group in dict.fromkeys(entry["group"] for entry in entries.values()):
        names = [page_name(name) for name, entry in entries.items() if entry["group"] == group]
        index += [f"## {group}", "```{toctree}\n:maxdepth: 1\n\n" + "\n".join(names) + "\n```"]
    return written | {"index": "\n\n".join(index) + "\n"}


def _parts(name: str, entry: dict[str, Any], shared: dict[str, str]) -> Iterator[str]:
    thing = operator.attrgetter(name)(hl)
    # The search puts a main entry of the index, marked by "!", above any match in the text.
    for term in (name, *entry.get("terms", ())):
        yield f"```{{index}} ! {term}\n```"
    yield f"# {name}"
    is_called = callable(thing) and not isinstance(thing, enum.EnumType) and "made_by" not in entry
    is_called &= not (inspect.isclass(thing) and issubclass(thing, Exception))
    if is_called:
        yield f"```python\nhl.{name}{_signature(thing, entry.get('set_by_the_library', ()))}\n```"
    first, _, rest = (entry.get("about") or _docstring(thing)).partition("\n\n")
    yield first
    if "formula" in entry:
        yield f"$$\n{entry['formula']}\n$$"
    yield rest
    if "made_by" in entry:
        yield f"You get one from {entry['made_by']}."
    if is_called:
        yield from _parameters(name, thing, entry, shared)
    for member in entry.get("members", ()):
        method = getattr(thing, member)
        yield f"## {member}"
        if callable(method):
            yield f"```python\n{member}{_signature(method, ['self'])}\n```"
        if not _docstring(method):
            raise ValueError(f"{name}.{member} has no docstring")
        yield _docstring(method)
    yield from _example(entry["example"].strip() if "example" in entry else RULE_EXAMPLE.format(entry["rules"]))
    if "terms" in entry:
        yield f"Related terms: {', '.join(entry['terms'])}."
    if "see" in entry:
        yield f"Read more under []({entry['see']}). The [symbols](index.md) are the same on all pages."


def _parameters(name: str, thing: Any, entry: dict[str, Any], shared: dict[str, str]) -> Iterator[str]:
    own = [each for each in inspect.signature(thing).parameters if each not in entry.get("set_by_the_library", ())]
    meanings = shared | entry.get("parameters", {})
    if unmatched := (set(own) - set(meanings)) | (set(entry.get("parameters", ())) - set(own)):
        raise ValueError(f"docs/reference.toml and the parameters of {name} differ in {sorted(unmatched)}")
    if own:
        yield "## Parameters"
        yield files.markdown_table(("Parameter", "Meaning"), [(f"`{each}`", meanings[each]) for each in own])


def _example(code: str) -> Iterator[str]:
    forest, yields = hl.datasets.six_stands()
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, {"hl": hl, "forest": forest, "yields": yields, "__name__": "__main__"})
    yield "## Example"
    yield f"```python\n{code}\n```"
    if printed.getvalue():
        yield f"```text\n{printed.getvalue()}```"


def _signature(function: Any, hidden: Any) -> str:
    """Without annotations, which the table of parameters says in words."""
    shown = [each for each in inspect.signature(function).parameters.values() if each.name not in hidden]
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in shown])
    return str(bare).replace("<factory>", "...")


def _docstring(thing: object) -> str:
    return re.sub(r"``(.+?)``", r"`\1`", inspect.getdoc(thing) or "", flags=re.DOTALL)
