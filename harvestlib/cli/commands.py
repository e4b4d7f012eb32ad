"""What ``harvestlib solve``, ``check``, ``inspect``, ``adjacency`` and ``split`` do."""

import csv
import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import harvestlib as hl

from ..errors import ON_COMMAND_LINE, listing
from ..inputs.forests import LAYER_SUFFIXES, is_layer
from ..loop.task import Settings
from ..outputs import files
from ..plan import storage
from ..plan.exports import export
from . import command_files, describing
from .building import FOREST_FLAGS, forest_from, problem_from, rules_to_inspect, with_locks, yields_from

A_PLAN = 0
VIOLATIONS = 1
BAD_INPUT = 2
NO_PLAN = 3


def main(arguments: Sequence[str] | None = None) -> int:
    before = ON_COMMAND_LINE.set(True)
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    finally:
        ON_COMMAND_LINE.reset(before)


def _run(arguments: Sequence[str]) -> int:
    try:
        flags = command_files.parse(arguments)
    except hl.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    for caution in flags.cautions:
        print(f"warning: {caution}", file=sys.stderr)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output is in the system's code page on Windows, which may lack the letters of an id.
        sys.stdout.reconfigure(encoding="utf-8" if flags.command == "adjacency" else None, errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", hl.HarvestWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
        try:
            commands = {"solve": _solve, "check": _check, "adjacency": _adjacency, "inspect": _inspect, "split": _split}
            return commands[flags.command](flags)
        except (hl.InputError, hl.SolverError) as error:
            print(f"error: {error}", file=sys.stderr)
            return BAD_INPUT if isinstance(error, hl.InputError) else NO_PLAN
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            return NO_PLAN
        except BrokenPipeError:  # the reader, such as head, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return A_PLAN


def _solve(flags: Namespace) -> int:
    problem = problem_from(flags)
    out = Path(flags.out)
    outputs = [out / name for name in (storage.SCHEDULE, storage.SUMMARY, *storage.EXPORTS)]
    files.refuse_inputs(outputs, [*problem.files, *flags.command_files])
    settings = Settings(flags.time_limit, flags.gap, flags.solver, flags.seed)
    try:  # better to fail now than after a long solve
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise hl.InputError(f"{out}: cannot be made a folder ({error.strerror})") from None
    print(describing.lines(describing.readings(problem.forest, problem.yields)), flush=True)
    if flags.published:
        objective = hl.MostNeighbours(formulation="published") if flags.most_neighbours else problem.objective
        problem = replace(problem, rules=[rule.published() for rule in problem.rules], objective=objective)
    if flags.model:
        problem.write_model(flags.model)
    try:
        plan = problem.solve(
            flags.time_limit,
            gap=flags.gap,
            solver=flags.solver,
            seed=flags.seed,
            cores=flags.cores,
            search=not flags.published,
            progress=not flags.quiet,
        )
    except hl.SolverError as error:
        export(hl.Plan(problem, None, settings, reasons=(str(error),)), out, flags.command_text)
        raise
    out = export(plan, out, flags.command_text)
    print(f"{plan}\n{'Written to:':<14}{out}")
    return NO_PLAN if plan.harvest is None else A_PLAN


def _check(flags: Namespace) -> int:
    violations = problem_from(flags).check(flags.schedule)
    print("\n".join(violations) or "The schedule obeys every rule.")
    return VIOLATIONS if violations else A_PLAN


def _adjacency(flags: Namespace) -> int:
    if not is_layer(flags.stands):
        raise hl.InputError(f"{flags.stands}: adjacency needs a GIS layer ({listing(LAYER_SUFFIXES, 20)})")
    forest = forest_from(flags)
    rows = [("stand_a", "stand_b"), *forest.pairs]
    csv.writer(sys.stdout, lineterminator="\n").writerows(map(files.as_text, row) for row in rows)
    return A_PLAN


def _split(flags: Namespace) -> int:
    out = Path(flags.out)
    inputs = [Path(path) for path in (flags.stands, *(flags.join or ()), *flags.command_files)]
    files.refuse_inputs([out], inputs)
    if out.suffix.lower() not in (".gpkg", ".geojson"):
        raise hl.InputError(f"{out}: must end in .gpkg or .geojson; a Shapefile would cut column names to 10 letters")
    options = {name: getattr(flags, name) for name in FOREST_FLAGS}
    layer = hl.split_stands(flags.stands, flags.most, share=flags.share, **options)
    if out.suffix.lower() == ".geojson":  # it can name a coordinate system only by its code
        layer = layer.to_crs(layer.crs.to_epsg() or 4326)
    with files.replacing(out) as scratch:
        layer.to_file(scratch)
    parts = layer["part_of"][layer["part_of"].duplicated(keep=False)]
    print(f"Stands split: {parts.nunique():,}, into {len(parts):,} parts. {out} has {len(layer):,} stands.")
    return A_PLAN


def _inspect(flags: Namespace) -> int:
    forest, _ = with_locks(flags, forest_from(flags))
    with warnings.catch_warnings():
        if flags.curves:  # neither of these changes how the files are read, so the user need not give them
            flags.horizon = flags.horizon or 20
            if not flags.price:
                flags.price = [("", 1.0)]
                warnings.filterwarnings("ignore", "the price of")
        yields = yields_from(flags, forest) if flags.yields or flags.curves else None
    print(describing.report(forest, yields, rules_to_inspect(flags), flags))
    return A_PLAN
