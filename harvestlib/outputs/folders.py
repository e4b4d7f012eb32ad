"""Replacing a set of files together, so that a folder never holds a part of one plan and a part of another."""

import contextlib
import itertools
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from filelock import SoftFileLock, Timeout

from ..errors import InputError, warn
from .files import move, scratch_folder

Writers = Mapping[str, Callable[[Path], None]]

LOCK = ".replacing"
LOCK_SECONDS = 20  # a few renames never take this long, so the lock's owner has died
# A GIS that has a GeoPackage open keeps these beside it, and would lay them over a new file of that name.
SIGNS_OF_USE = ("-wal", "-shm", "-journal")


class Earlier(NamedTuple):
    """The names of an earlier plan's files. No other file in the folder is touched."""

    replaced: Sequence[str]
    set_aside: Sequence[str]  # as NAME.previous.EXT


FindEarlier = Callable[[Sequence[str]], Earlier]  # given the names that were written


def write_together(folder: Path, needed: Writers, extra: Writers, earlier: FindEarlier) -> Path:
    """Write the files in place of the ``earlier`` ones. Gives the folder with the new ones.

    The old files all stay as they are if one of them is in use, if someone else's file has the name of a new one, or if
    a new one cannot be written. What could be written then goes to a new folder inside.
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
                kept = _place(scratch, folder, [*extra, *needed], None if has_old_files else earlier)
                if not isinstance(error, Exception):
                    raise
                raise InputError(
                    f"{folder / name}: cannot be written ({_cause(error)}). No earlier file was changed, and this "
                    f"plan is saved without it in {kept}"
                ) from error
        return _place(scratch, folder, [*extra, *needed], earlier)


def _previous(path: Path) -> Path:
    """A name that is free, since a user may have given a file such a name too."""
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    return next(free for end in endings if not (free := path.with_stem(f"{path.stem}.previous{end}")).exists())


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


def _place(scratch: Path, folder: Path, names: Sequence[str], earlier: FindEarlier | None) -> Path:
    """Move the files into ``folder`` or, without ``earlier`` or if that fails, into a new one inside it."""
    written = [name for name in names if (scratch / name).exists()]
    with _alone_in(folder), _uninterrupted():
        obstacle = earlier and _move_in(scratch, folder, written, earlier(written))
        if earlier and not obstacle:
            return folder
        inner = next(path for number in itertools.count(2) if not (path := folder / f"plan-{number}").exists())
        move(scratch, inner)
    if obstacle:
        warn(f"{obstacle} The earlier files are left as they were, and this plan is saved in {inner}")
    return inner


def _move_in(scratch: Path, folder: Path, names: Sequence[str], earlier: Earlier) -> str | None:
    """All the moves or none; says what is in the way. The last name leaves first and arrives last."""
    in_use = "{} cannot be replaced: is it open in another program?".format
    aside = [folder / name for name in earlier.set_aside]
    replaced = [folder / name for name in reversed(names) if name not in earlier.set_aside]
    for path in replaced:
        if path.exists() and path.name not in earlier.replaced:
            return f"{path} cannot be replaced, since no plan in that folder wrote it. Move it, or use another folder."
    for path in (*aside, *replaced):
        if path.is_dir() or any(Path(f"{path}{sign}").exists() for sign in SIGNS_OF_USE):
            return in_use(path)
    # A folder of its own, which is deleted only once it is safe to.
    (attic := scratch.with_name(f"{scratch.name}-old")).mkdir()
    moves = [(path, attic / path.name) for path in replaced if path.exists()]
    moves += [(path, _previous(path)) for path in aside] + [(scratch / name, folder / name) for name in names]
    obstacle = None
    for done, (source, target) in enumerate(moves):
        try:
            move(source, target)
        except OSError:
            _undo(moves[:done], attic)
            obstacle = in_use(target if source.parent == scratch else source)
            break
    shutil.rmtree(attic, ignore_errors=True)
    return obstacle


def _undo(moves: Sequence[tuple[Path, Path]], attic: Path) -> None:
    try:
        for source, target in reversed(moves):
            move(target, source)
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
