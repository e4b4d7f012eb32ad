"""Replacing a set of files together, so that a folder never holds a part of one plan and a part of another."""

import contextlib
import itertools
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from filelock import SoftFileLock, Timeout

from ..errors import InputError, warn
from .files import scratch_folder

Writers = Mapping[str, Callable[[Path], None]]
Stale = Callable[[Sequence[str]], Sequence[str]]  # given the names that were written: the old files to set aside

LOCK = ".replacing"
LOCK_SECONDS = 20  # a few renames never take this long, so the lock's owner has died
# A GIS that has a GeoPackage open keeps these beside it, and would lay them over a new file of that name.
SIGNS_OF_USE = ("-wal", "-shm", "-journal")


def write_together(folder: Path, needed: Writers, extra: Writers, stale: Stale) -> Path:
    """Write the files, and rename the ``stale`` ones to ``NAME.previous.EXT``. Gives the folder with the new ones.

    The old files all stay as they are if one of them is in use, or if a new one cannot be written. What could be
    written then goes to a new folder inside.
    """
    with contextlib.ExitStack() as stack:
        try:
            scratch = stack.enter_context(scratch_folder(folder))
            for name, write in needed.items():
                write(scratch / name)
        except (OSError, InputError) as error:
            raise InputError(f"{folder}: cannot be written ({_cause(error)}). {_rescue(needed)}") from None
        for name, write in extra.items():
            try:
                write(scratch / name)
            except BaseException as error:
                has_old_files = any((folder / other).exists() for other in (*needed, *extra))
                kept = _place(scratch, folder, [*extra, *needed], None if has_old_files else stale)
                if not isinstance(error, Exception):
                    raise
                raise InputError(
                    f"{folder / name}: cannot be written ({_cause(error)}). No earlier file was changed, and this "
                    f"plan is saved without it in {kept}"
                ) from error
        return _place(scratch, folder, [*extra, *needed], stale)


def previous(path: Path) -> Path:
    return path.with_stem(f"{path.stem}.previous")


def _cause(error: BaseException) -> object:
    """Without the path in the scratch folder, which would mean nothing to the user."""
    if isinstance(error, InputError) and error.__context__:
        error = error.__context__
    return getattr(error, "strerror", None) or error


def _rescue(needed: Writers) -> str:
    try:
        spare = Path(tempfile.mkdtemp(prefix="harvestlib-plan-"))
        for name, write in needed.items():
            write(spare / name)
    except (OSError, InputError):
        return "No earlier file was changed. Make room, and save the plan again"
    return f"The plan is saved in {spare} instead"


def _place(scratch: Path, folder: Path, names: Sequence[str], stale: Stale | None) -> Path:
    """Move the files into ``folder`` or, without ``stale`` or if that fails, into a new one inside it."""
    written = [name for name in names if (scratch / name).exists()]
    with _alone_in(folder), _uninterrupted():
        in_use = stale and _move_in(scratch, folder, written, stale(written))
        if stale and not in_use:
            return folder
        inner = next(path for number in itertools.count(2) if not (path := folder / f"plan-{number}").exists())
        scratch.rename(inner)
    if in_use:
        warn(
            f"{in_use} cannot be replaced: is it open in another program? The earlier files are left as they were, "
            f"and this plan is saved in {inner}"
        )
    return inner


def _move_in(scratch: Path, folder: Path, names: Sequence[str], stale: Sequence[str]) -> Path | None:
    """All the moves or none; gives the file that is in the way. The last name leaves first and arrives last."""
    aside = [folder / name for name in stale]
    replaced = [folder / name for name in reversed(names) if name not in stale]
    for path in (*aside, *replaced):
        if path.is_dir() or any(Path(f"{path}{sign}").exists() for sign in SIGNS_OF_USE):
            return path
    # A folder of its own, which is deleted only once it is safe to.
    (attic := scratch.with_name(f"{scratch.name}-old")).mkdir()
    moves = [(path, attic / path.name) for path in (*replaced, *map(previous, aside)) if path.exists()]
    moves += [(path, previous(path)) for path in aside] + [(scratch / name, folder / name) for name in names]
    in_the_way = None
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError:
            _undo(moves[:done], attic)
            in_the_way = target if source.parent == scratch else source
            break
    shutil.rmtree(attic, ignore_errors=True)
    return in_the_way


def _undo(moves: Sequence[tuple[Path, Path]], attic: Path) -> None:
    try:
        for source, target in reversed(moves):
            target.replace(source)
    except OSError as error:
        raise InputError(f"{source}: cannot be put back ({error.strerror}). The earlier files are in {attic}") from None


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """A soft lock leaves no file behind, and works on a network drive."""
    lock = SoftFileLock(folder / LOCK, timeout=LOCK_SECONDS)
    try:
        lock.acquire()
    except Timeout:
        (folder / LOCK).unlink(missing_ok=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """An interrupt waits until the end. Only the main thread hears one."""
    is_main = threading.current_thread() is threading.main_thread()
    kinds = [kind for kind in (signal.SIGINT, signal.SIGTERM) if is_main and signal.getsignal(kind) is not None]
    heard: list[int] = []
    handlers = {kind: signal.signal(kind, lambda number, _: heard.append(number)) for kind in kinds}
    try:
        yield
    finally:
        for kind, handler in handlers.items():
            signal.signal(kind, handler)
        for number in heard:
            signal.raise_signal(number)
