"""Putting results where readers look. A file is replaced whole, or not at all."""

import contextlib
import errno
import hashlib
import io
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

import harvestlib as hl

_IN_A_WHEEL = Path(__file__).with_name("committed")
ROOT = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else Path(__file__).parents[2]  # holds results/, and in a checkout all else
DEFAULT_OUTPUTS = ("../build/notebook", "../../build/notebook")  # of the chapters, and of their solutions


def output_folder(output: str | os.PathLike[str]) -> Path:
    """The default lies above the notebook, where a hub or a home folder allows no writing. Then it moves beside it."""
    if output in DEFAULT_OUTPUTS:
        probe = Path(output, f".writing-{secrets.token_hex(4)}")
        try:
            probe.mkdir(parents=True)
            probe.rmdir()
        except OSError:
            return Path("build", "notebook").resolve()
    return Path(output).resolve()


def _move(source: Path, target: Path) -> None:
    """On Windows, a virus scanner may hold a file or a folder for a moment."""
    for pause in (0.05, 0.1, 0.2, 0.4, 0.8):
        with contextlib.suppress(PermissionError):
            return _rename(source, target)
        time.sleep(pause)
    _rename(source, target)


def _rename(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:  # another disk, or another layer of a container
            raise
        shutil.move(source, target)


def swap_in(fresh: Path, folder: Path, previous: Path) -> None:
    """``fresh`` takes the place of ``folder``, which is kept as ``previous``. A failure puts it back."""
    shutil.rmtree(previous, ignore_errors=True)
    with contextlib.ExitStack() as undo:
        if folder.exists():
            _move(folder, previous)
            undo.callback(_move, previous, folder)
        _move(fresh, folder)
        undo.pop_all()


def write(path: Path, content: str | bytes) -> None:
    scratch = path.with_name(f".writing-{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
            _move(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise hl.InputError(f"{path}: cannot be written ({error.strerror or error})") from None


def write_table(path: Path, table: pd.DataFrame) -> None:
    write(path, table.round(6).to_csv(index=False, lineterminator="\n"))


def digest(paths: Iterable[Path]) -> str:
    """The SHA-256 hash of the files among these, in the order of their names."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths) if path.is_file())).hexdigest()


def png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120, metadata={"Software": None})
    return picture.getvalue()


def pdf(figure: Figure) -> bytes:
    document = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, which is Type 3
        figure.savefig(document, format="pdf", metadata={"CreationDate": None})
    return document.getvalue()


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ([str(cell).replace("|", r"\|") for cell in line] for line in (header, ["---"] * len(header), *rows))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def fill(page: Path, **parts: str) -> None:
    """Replace what stands between ``<!-- name -->`` and ``<!-- /name -->``."""
    text = page.read_text(encoding="utf-8")
    for name, part in parts.items():
        before, _, after = re.split(f"(<!-- {name} -->.*<!-- /{name} -->)", text, flags=re.DOTALL)
        text = f"{before}<!-- {name} -->\n{part}\n<!-- /{name} -->{after}"
    write(page, text)
