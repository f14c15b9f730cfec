"""The user's files behind a study: where they are now, whether they are the same, and where each goes in src/."""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from flowcheck.experiments.pack.study import Experiment
from flowcheck.output.text import without_paths
from flowcheck.runtime import commands
from flowcheck.runtime.errors import InputError
from flowcheck.solvers.registry import entry_of

SHA_256 = re.compile("[0-9a-f]{64}")


class UsersFile(NamedTuple):
    """A file as a batch knew it. Python imports it by its `name` in the `folder`, though it may lie elsewhere."""

    path: Path
    folder: Path
    name: str
    digest: str


class Sources:
    """The files whose hashes the stores have, and those that the user includes.

    Attributes:
        contents: The bytes of those that can be packed, by their places in src/.
        programs: The places of those that a command starts.
        left_out: For each of the others, by its place, the reason.
        installed: The names of the programs that commands start and that are not the user's own, such as python.
        has_included: Whether the user has included any.
        private: The folders of the author's machine whose paths must not be published.
    """

    def __init__(self, experiments: list[Experiment], include: Iterable[Path]) -> None:
        """Find and read the files. Raise InputError if one is not in any version that was run."""
        self.contents: dict[str, bytes] = {}
        self.programs: set[str] = set()
        self.left_out: dict[str, str] = {}
        self.installed: set[str] = set()
        self._folders = {(each.store, each.batch): _working_folder(each) for each in experiments}

        known = [file for each in experiments for file in self._files_of(each)]
        included = [_included(path) for path in include]
        self.has_included = bool(included)
        self._roots = _roots_for([*known, *included], [*self._folders.values(), Path.cwd()])
        folders = {Path.home(), Path.cwd(), *self._roots, *self._folders.values()}
        self.private = [each for each in folders if len(each.parts) > (1 if each == Path.home() else 2)]

        _refuse_changed(known)
        for file in (*known, *included):
            self._take(file, is_wanted=any(file.path == each.path for each in included))

    def obstacle(self, experiment: Experiment) -> str | None:
        """Why the packed files cannot repeat an experiment, if they cannot."""
        for file in self._files_of(experiment):
            place = self._place(file.folder / file.name)
            if place in self.left_out:
                return f"it needs src/{place}"
            if _digest(self.contents[place]) != file.digest:
                return f"it ran an earlier version of src/{place}"
        return None

    def place_of(self, experiment: Experiment, path: str) -> str:
        """Where a path of an experiment's plan lies in src/."""
        return self._place(_absolute(self._folders[experiment.store, experiment.batch], path))

    def solver_of(self, experiment: Experiment, solver: str) -> str:
        """The name of one of its solvers, with the paths in a command changed so that it runs in src/."""
        if not entry_of(solver).is_command:
            return solver
        files = {word for config in experiment.configs for word in config.sources}
        words = commands.split(solver)
        moved = [self._moved(experiment, word, k == 0, word in files) for k, word in enumerate(words)]
        return solver if moved == words else commands.template(moved)

    def _moved(self, experiment: Experiment, word: str, is_program: bool, is_file: bool) -> str:
        if is_program and _is_installed(word, self._folders[experiment.store, experiment.batch]):
            self.installed.add(Path(word).name)
            return Path(word).name
        if not is_file:
            return without_paths(word)
        option, equals, path = ("", "", word) if is_program else word.rpartition("=")
        place = self.place_of(experiment, path)
        if is_program:
            self.programs.add(place)
        return option + equals + (f"./{place}" if path == f"./{place}" or (is_program and "/" not in place) else place)

    def _files_of(self, experiment: Experiment) -> list[UsersFile]:
        return list(_files_in(self._folders[experiment.store, experiment.batch], experiment))

    def _place(self, path: Path) -> str:
        """The first root is src/ itself. Any other gets a number, as its name may be the author's."""
        for number, root in enumerate(self._roots, 1):
            if path.is_relative_to(root):
                return Path(f"folder-{number}" if number > 1 else "", path.relative_to(root)).as_posix()
        return path.name

    def _take(self, file: UsersFile, is_wanted: bool) -> None:
        place = self._place(file.folder / file.name)
        if not file.path.is_file():
            self.left_out[place] = "it is no longer where it was when it ran"
            return
        content = _read(file.path)
        if not is_wanted and any(_mentions(content, folder) for folder in self.private):
            self.left_out[place] = "it holds a path of the author's machine; --include packs it all the same"
        elif self.contents.setdefault(place, content) != content:
            raise InputError(f"{file.path} and another file would both be src/{place}; rename one")


def _working_folder(experiment: Experiment) -> Path:
    """The folder in which the command ran. If the store has been moved away from it, that may be the present one."""
    recorded = _absolute(experiment.store.resolve().parent, experiment.plan.folder)
    return max(recorded, Path.cwd(), key=lambda folder: sum(x.path.is_file() for x in _files_in(folder, experiment)))


def _files_in(folder: Path, experiment: Experiment) -> Iterator[UsersFile]:
    """The user's files that an experiment ran, if its command ran in this folder."""
    for file in experiment.plan.files:
        yield UsersFile(
            _absolute(folder, file["path"]), _absolute(folder, file["folder"]), file["name"], file["sha256"]
        )

    for config in experiment.configs:
        paths = {}
        if entry_of(config.solver).is_command:
            program = commands.split(config.solver)[0]
            paths = {word: word.rpartition("=")[2] for word in config.sources if word != program}
            if program in config.sources and not _is_installed(program, folder):
                paths[program] = program
        elif not experiment.plan.command:
            paths = {name: name for name in config.sources if name.endswith(".py")}
        for word, text in paths.items():
            if SHA_256.fullmatch(config.sources[word]):
                path = _absolute(folder, text)
                yield UsersFile(path, path.parent, path.name, config.sources[word])


def _is_installed(program: str, folder: Path) -> bool:
    """Whether the first word of a command is a program of the system or of a Python environment."""
    if not os.path.dirname(program):
        return True
    path = _absolute(folder, program)
    return (
        path.resolve() == Path(sys.executable).resolve()
        or (path.parent.parent / "pyvenv.cfg").exists()
        or shutil.which(path.name) == str(path)
    )


def _included(path: Path) -> UsersFile:
    if not path.is_file():
        raise InputError(f"cannot include {path}: {'name each of its files' if path.is_dir() else 'no such file'}")
    path = _absolute(Path.cwd(), path)
    return UsersFile(path, path.parent, path.name, "")


def _roots_for(files: list[UsersFile], working_folders: list[Path]) -> list[Path]:
    """The folders whose layout src/ keeps: working folders that hold files, and then those of the other files."""
    harmless = [each for each in working_folders if each not in Path.home().parents]
    in_use = [each for each in harmless if any(file.folder.is_relative_to(each) for file in files)]
    roots: list[Path] = []
    for folder in (*in_use, *sorted({file.folder for file in files})):
        if not any(folder.is_relative_to(root) for root in roots):
            roots.append(folder)
    return roots


def _refuse_changed(files: list[UsersFile]) -> None:
    versions: dict[Path, set[str]] = {}
    for file in files:
        versions.setdefault(file.path, set()).add(file.digest)
    for path, digests in versions.items():
        if path.is_file() and _digest(_read(path)) not in digests:
            raise InputError(f"{path} has changed since it ran; restore it, or run its batch again")


def _absolute(folder: Path, path: str | Path) -> Path:
    """The path from that folder. A link to a file keeps its own name and place."""
    whole = Path(os.path.normpath(folder / path))
    return whole.parent.resolve() / whole.name


def _mentions(content: bytes, folder: Path) -> bool:
    return bool(re.search(rb"(?<![\w.])" + re.escape(os.fsencode(folder)) + rb"(?![\w-])", content))


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
