"""Finds what a model imports: local files, and installed packages.

A module is installed if it lies in a site-packages folder, or if the
metadata of a distribution beside it claim it. Any other module outside the
standard library is local, as are those of an editable install.
"""
from __future__ import annotations

import ast
import functools
import hashlib
import importlib.util
import os
import re
import sys
import sysconfig
import types
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from typing import Any, Callable, Iterator

SITE = ("site-packages", "dist-packages")
STANDARD = tuple(sysconfig.get_path(name) + os.sep
                 for name in ("stdlib", "platstdlib"))
# These import a module whose name or path may be computed.
IMPORTERS = ("import_module", "__import__", "spec_from_file_location",
             "SourceFileLoader", "run_path", "run_module")
MOST_FILES = 2000


def read_text(path: str) -> str:
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return file.read()
    except OSError:
        return ""


def normalised(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


class Distribution:
    """The metadata of one installed package. importlib.metadata would take
    longer to import and to search than most models take to fit."""

    def __init__(self, path: str) -> None:
        self.path = path
        stem = os.path.splitext(os.path.basename(path))[0]
        self.name = normalised(stem.split("-")[0])

    def read(self, name: str) -> str:
        return read_text(os.path.join(self.path, name))

    @functools.cached_property
    def header(self) -> str:
        text = (self.read("METADATA") or self.read("PKG-INFO")
                or read_text(self.path))
        return text.split("\n\n")[0]

    @functools.cached_property
    def modules(self) -> set[str]:
        listed = self.read("top_level.txt").split() or re.findall(
            r"^(\w+)(?:/|\.py,|\.[\w.-]*so,)", self.read("RECORD"), re.M)
        return set(listed) or {self.name.replace("-", "_")}

    def version(self) -> str:
        found = re.search(r"^Version: *(\S+)", self.header, re.M)
        return found[1] if found else os.path.basename(self.path)

    def requirements(self) -> list[str]:
        names = re.findall(r"^Requires-Dist: *([\w.-]+)(?!.*extra *==)",
                           self.header, re.M)
        always = re.split(r"^\[", self.read("requires.txt"), flags=re.M)[0]
        return [normalised(name)
                for name in names + re.findall(r"^[\w.-]+", always, re.M)]


@functools.cache
def distributions(folder: str) -> list[Distribution]:
    # Outside site-packages, an egg-info belongs to a project's own source.
    endings = (".dist-info", ".egg-info")[:2 if folder.endswith(SITE) else 1]
    try:
        return [Distribution(os.path.join(folder, name))
                for name in sorted(os.listdir(folder))
                if name.endswith(endings)]
    except OSError:
        return []


def owners(path: str) -> list[Distribution]:
    """Returns the distributions that installed a file."""
    folders = [os.path.abspath(entry) for entry in sys.path]
    above = [f for f in folders if path.startswith(f + os.sep)]
    if not above:
        return []
    folder = max(above, key=len)
    top = re.split(r"[/.]", path[len(folder) + 1:])[0]
    return [d for d in distributions(folder) if top in d.modules]


def is_local(path: str) -> bool:
    return not (path.startswith(STANDARD)
                or any(part in SITE for part in path.split(os.sep))
                or owners(path))


def is_project(folder: str) -> bool:
    """Is false for a folder that holds no code of the user's own."""
    marks = ("pyvenv.cfg", "conda-meta", "fitted.json", "runexp.db")
    name = os.path.basename(folder)
    return not (name.startswith(".") or name in SITE or name == "artifacts"
                or any(os.path.exists(f"{folder}/{m}") for m in marks))


class Imports:
    """Loads local modules from their source, and remembers that source.

    A .pyc is never used for them, since Python trusts one whose source has
    the same size and the same second of modification.
    """

    def __init__(self, root: str, kept: bool) -> None:
        self.root, self.kept = root, kept
        # Each local file has a name in the model's folder.
        self.names: dict[str, str] = {}
        self.sources: dict[str, bytes] = {}
        self.installed: dict[str, str] = {}
        self.before = set(sys.modules) - {"numpy"}
        self.computed = False
        self.closed = False
        self.on_import: Callable[[str], None] = lambda name: None
        self.warn: Callable[[str], None] = lambda message: None

    def install(self) -> None:
        get_code = SourceFileLoader.get_code
        exec_module = SourceFileLoader.exec_module

        def from_source(loader: SourceFileLoader, name: str) -> Any:
            path = os.path.abspath(loader.path)
            if path not in self.names and not self.admit(name, path):
                return get_code(loader, name)
            return compile(self.sources[path], path, "exec",
                           dont_inherit=True)

        def announce(loader: SourceFileLoader,
                     module: types.ModuleType) -> None:
            exec_module(loader, module)
            self.on_import(loader.name)

        setattr(SourceFileLoader, "get_code", from_source)
        setattr(SourceFileLoader, "exec_module", announce)
        if self.root:
            sys.path.insert(0, self.root)
        if self.root and self.kept:
            sys.meta_path.insert(sys.meta_path.index(PathFinder), self)

    def find_spec(self, name: str, path: Any = None,
                  target: Any = None) -> ModuleSpec | None:
        """Prefers a kept module, whatever the model does to sys.path."""
        spec = None if path else PathFinder.find_spec(name, [self.root])
        return spec if spec and spec.origin else None

    def admit(self, module: str, path: str) -> bool:
        """Adds a file that is being imported, if it is local."""
        if not is_local(path):
            return False
        if not self.closed:
            self.add(module, path)
            return True
        if any(path.startswith(os.path.abspath(folder) + os.sep)
               for folder in sys.path):
            raise ImportError(
                f"{path} could not be found before the model ran, so an "
                "edit to it would go unnoticed; import it at the top of "
                "the model's file")
        self.warn(f"the model runs {path}, and an edit to that file will "
                  "not be noticed")
        return False

    def add(self, module: str, path: str) -> None:
        if path in self.names:
            return
        parts = path.split(os.sep)
        stem = parts[-1].split(".")[0]
        wanted = module.split(".") + ["__init__"] * (stem == "__init__")
        if (parts[:-1] + [stem])[-len(wanted):] == wanted:
            name = "/".join(parts[-len(wanted):])
        elif self.root and path.startswith(self.root + os.sep):
            name = os.path.relpath(path, self.root)
        else:
            name = parts[-1]
        if name in self.names.values():
            name = f"{len(self.names)}/{name}"
        with open(path, "rb") as file:
            self.sources[path], self.names[path] = file.read(), name

    def close(self) -> None:
        """Adds what has been imported, and what a function may import."""
        for name, module in list(sys.modules.items()):
            path = getattr(module, "__dict__", {}).get("__file__")
            if name in self.before or not isinstance(path, str):
                continue
            top = name.partition(".")[0]
            if top not in self.installed and os.path.isabs(path):
                self.note(name, os.path.abspath(path))
        scanned: set[str] = set()
        while waiting := sorted(set(self.names) - scanned):
            scanned.update(waiting)
            for path in waiting:
                for name in self.named_in(path):
                    self.follow(name)
            if self.computed:
                self.add_folders()
        self.closed = True

    def note(self, module: str, path: str) -> None:
        if path in self.names or is_local(path):
            if os.path.isfile(path):
                self.add(module, path)
        elif not path.startswith(STANDARD) or owners(path):
            self.installed.setdefault(module.partition(".")[0], path)

    def named_in(self, path: str) -> Iterator[str]:
        """Yields the modules that a file's import statements name."""
        try:
            tree = ast.parse(self.sources[path])
        except (SyntaxError, ValueError):
            return  # importing it will report that, unless it is compiled
        package = self.names[path].split("/")[:-1]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[:len(package) + 1 - node.level]
                base = base if node.level else []
                base += [node.module] if node.module else []
                yield from (".".join(base + [a.name]) for a in node.names)
            elif isinstance(node, ast.Call):
                called = getattr(node.func, "attr",
                                 getattr(node.func, "id", ""))
                if called not in IMPORTERS:
                    continue
                name = getattr(node.args[0], "value", 0) if node.args else 0
                if (called in IMPORTERS[:2] and isinstance(name, str)
                        and not name.startswith(".")):
                    yield name
                else:
                    self.computed = True

    def follow(self, name: str) -> None:
        """Notes a module and the packages above it, and imports none."""
        module, *below = name.split(".")
        try:
            spec = importlib.util.find_spec(module)
        except (ImportError, ValueError):
            return
        if spec is None or module in self.installed:
            return
        if spec.has_location and spec.origin:
            self.note(module, os.path.abspath(spec.origin))
        folders = list(spec.submodule_search_locations or [])
        for part in below:
            module += "." + part
            places = [os.path.abspath(f"{f}/{part}") for f in folders]
            for place in places:
                for path in (place + "/__init__.py", place + ".py"):
                    if os.path.isfile(path):
                        self.note(module, path)
            folders = [place for place in places if os.path.isdir(place)]

    def add_folders(self) -> None:
        """Adds every module that a computed name may stand for."""
        for folder, inner, files in os.walk(self.root) if self.root else ():
            inner[:] = sorted(n for n in inner if is_project(f"{folder}/{n}"))
            for path in sorted(f"{folder}/{name}" for name in files):
                if (path.endswith(".py") and os.path.isfile(path)
                        and is_local(path)):
                    self.add("", path)
            if len(self.names) > MOST_FILES:
                raise ImportError(
                    "the model computes the name of a module, so it may "
                    f"import any in {self.root}, and there are more than "
                    f"{MOST_FILES}; give the model a folder of its own")

    def files(self) -> list[dict[str, str]]:
        return [{"name": name, "path": path,
                 "sha256": hashlib.sha256(self.sources[path]).hexdigest()}
                for path, name in sorted(self.names.items())]

    def versions(self) -> dict[str, str]:
        """Covers what the packages require too, since they may import that
        only when they are called."""
        found = {"Python": sys.version.split()[0]}
        everything: dict[str, Distribution] = {}
        for entry in reversed(sys.path):
            folder = os.path.abspath(entry)
            everything.update((d.name, d) for d in distributions(folder))
        waiting = list(everything.values()) if self.computed else []
        for module, path in self.installed.items():
            waiting += owners(path)
            if not owners(path):
                text = read_text(path).encode()
                found[module] = hashlib.sha256(text).hexdigest()[:12]
        while waiting:
            d = waiting.pop()
            if d.name not in found:
                found[d.name] = d.version()
                waiting += [everything[name] for name in d.requirements()
                            if name in everything]
        return found
