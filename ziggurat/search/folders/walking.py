"""The files that belong to a folder."""

import os
from collections.abc import Callable, Iterator

from ziggurat.search.folders.ignoring import ignorer_for


def files_under(top: str, on_error: Callable[[OSError], None]) -> Iterator[str]:
    """In sorted order, all but hidden files, symbolic links and what git would ignore."""
    real = os.path.realpath(top)
    pending = [(top, real, ignorer_for(real))]
    while pending:
        folder, real, ignorer = pending.pop()
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError as error:
            on_error(error)
            continue
        is_inner_repository = folder != top and any(entry.name == ".git" for entry in entries)
        ignorer = (ignorer_for(real) if is_inner_repository else ignorer).entering(real)
        inner = []
        for entry in entries:
            if entry.name.startswith(".") or entry.is_symlink():
                continue
            shown = entry.name if folder == "." else entry.path
            place = os.path.join(real, entry.name)
            if ignorer.ignores(place, entry.is_dir()):
                continue
            if entry.is_dir():
                inner.append((shown, place, ignorer))
            elif entry.is_file():
                yield shown
        pending += reversed(inner)
