"""Speaks the protocol of docs/reference/protocol.md for a Python class."""
from __future__ import annotations

import faulthandler
import importlib
import importlib.util
import inspect
import json
import math
import os
import pickle
import random
import signal
import sys
import traceback
from typing import TYPE_CHECKING, Any

import numpy as np

from runexp_imports import Imports
from runexp_narx import OPTIONS, Narx, Refusal

if TYPE_CHECKING:
    from runexp_narx import Array

Message = dict[str, Any]
PICKLE = "model.pickle"


def find_class(root: str, module: str, name: str) -> Any:
    """Imports a file in root, or else a module, and returns its class."""
    if module.endswith(".py"):
        stem = module[:-3].replace(".", "_")
        stem = "runexp_user_" + stem if stem in sys.modules else stem
        spec = importlib.util.spec_from_file_location(
            stem, os.path.join(root, module))
        assert spec and spec.loader
        loaded = sys.modules[stem] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(loaded)
    else:
        loaded = importlib.import_module(module)
    found: Any = loaded
    for part in name.split("."):
        found = getattr(found, part, None)
    if not inspect.isclass(found):
        own = [n for n, c in vars(loaded).items()
               if inspect.isclass(c) and hasattr(c, "fit")]
        hint = f"; write {module}:CLASS, with one of " + ", ".join(own[:20])
        raise Refusal(f"{module} has no class {name}{hint if own else ''}")
    if not hasattr(found, "fit") or not (hasattr(found, "forecast")
                                         or hasattr(found, "predict")):
        raise Refusal(f"the class {name} needs the methods fit(y, u) and "
                      "forecast(y, u, steps), or as a regressor fit(X, y) "
                      "and predict(X)")
    return found


def explain(error: BaseException, imports: Imports) -> Message:
    """Prints the traceback, and names the user's own line in the reply."""
    if isinstance(error, Refusal):
        return {"error": str(error), "needs": error.needs}
    frames = [f for f in traceback.extract_tb(error.__traceback__)
              if not f.filename.startswith(("<runexp", "<frozen"))]
    lines = traceback.format_exception_only(type(error), error)
    if frames:
        lines = ["Traceback (most recent call last):\n",
                 *traceback.format_list(frames), *lines]
    cause = error.__cause__
    if cause:
        lines = traceback.format_exception(
            type(cause), cause, cause.__traceback__) + lines
    print("".join(lines), end="", file=sys.stderr)
    text = f"{type(error).__name__}: {' '.join(str(error).split())[:500]}"
    own = [f for f in frames if f.filename in imports.names]
    if own:
        f = own[-1]
        text = (f"{imports.names[f.filename]}:{f.lineno}: "
                f"{text.rstrip(': ')}, at `{(f.line or f.name)[:200]}`")
    return {"error": text}


def as_rows(channels: list[Any], samples: int) -> Array:
    values = np.array(channels, dtype=float)  # None becomes NaN
    return values.reshape(len(channels), samples).T.copy()


def as_channels(value: Any, what: str, shape: tuple[int, int]) -> list[Any]:
    if hasattr(value, "detach"):  # a tensor of PyTorch
        value = value.detach().cpu()
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise Refusal(f"the {what} that forecast returned is no array of "
                      f"real numbers, but {value!r:.60}") from None
    if values.shape != shape and (shape[1], *values.shape) != (1, shape[0]):
        raise Refusal(f"the {what} that forecast returned has the shape "
                      f"{values.shape}, and must have the shape {shape}, "
                      "which is [step, output]")
    values = values.reshape(shape).T
    return [[v if math.isfinite(v) else None for v in channel]
            for channel in values.tolist()]


class Seeds:
    """Seeds random, NumPy and PyTorch, also if that is imported later."""

    def __init__(self, imports: Imports) -> None:
        self.seed = 0
        imports.on_import = self.imported

    def imported(self, module: str) -> None:
        if module == "torch":
            sys.modules[module].manual_seed(self.seed)

    def set(self, seed: int, again: bool = False) -> None:
        self.seed = seed
        random.seed(seed)
        np.random.seed(seed)
        torch = sys.modules.get("torch")
        if torch and again and not torch.cuda.is_initialized():
            torch.default_generator.manual_seed(seed)  # many times faster
        elif torch:
            torch.manual_seed(seed)


class Server:
    """Answers the requests of one task."""

    def __init__(self, kind: Any, imports: Imports) -> None:
        self.kind, self.imports = kind, imports
        self.regressor = not hasattr(kind, "forecast")
        self.saves = self.regressor or (hasattr(kind, "save")
                                        and hasattr(kind, "load"))
        every = inspect.signature(kind).parameters.values()
        self.open = any(p.kind == p.VAR_KEYWORD for p in every)
        self.parameters = {
            p.name: p for p in every
            if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
        self.model: Any = None
        self.y = self.u = np.empty((0, 0))
        self.seeds = Seeds(imports)
        self.warnings: list[str] = []
        imports.warn = self.warnings.append

    def describe(self) -> Message:
        options = list(self.parameters)
        if self.regressor:
            options += [name for name in OPTIONS if name not in options]
        return {
            "options": options, "open": self.open,
            "required": [name for name, p in self.parameters.items()
                         if p.default is p.empty],
            "defaults": {name: p.default
                         for name, p in self.parameters.items()
                         if type(p.default) is int},
            "regressor": self.regressor,
            "unscaled": bool(getattr(self.kind, "unscaled", False)),
            "files": self.imports.files(),
            "versions": self.imports.versions(),
        }

    def typed(self, name: str, value: Any) -> Any:
        """An experiment does not tell 1 from 1.0, so the constructor decides.
        To scikit-learn, a larger whole number may be a count where the
        default is a fraction."""
        p = self.parameters.get(name)
        if p and type(value) is int and not (self.regressor and value > 1):
            if (isinstance(p.default, float)
                    or p.annotation in (float, "float")):
                return float(value)
        return value

    def construct(self, request: Message) -> Any:
        self.seeds.set(request["seed"])
        options = {name: self.typed(name, value)
                   for name, value in request["options"].items()}
        if "seed" in self.parameters:
            options["seed"] = request["seed"]
        if not self.regressor:
            return self.kind(**options)
        window = {name: options.pop(name) for name in OPTIONS
                  if name in options and name not in self.parameters}
        if "random_state" in self.parameters:
            options.setdefault("random_state", request["seed"])
        return Narx(lambda: self.kind(**options), **window)

    def fit(self, request: Message) -> Message:
        model, n = self.construct(request), len(request["y"][0])
        y, u = as_rows(request["y"], n), as_rows(request["u"], n)
        if self.regressor:
            model.fit(y, u, request["breaks"])
        else:
            model.fit(y, u)
        self.model = model
        if self.saves:
            model.save(request["folder"])
            return {}
        try:
            with open(os.path.join(request["folder"], PICKLE), "wb") as file:
                pickle.dump(model, file, protocol=4)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise Refusal(f"the fitted model cannot be pickled: {error}; "
                          "give the class the methods save(folder) and "
                          "load(folder)") from None
        return {}

    def load(self, request: Message) -> Message:
        if self.saves:
            model = self.construct(request)
            loaded = model.load(request["folder"])
            self.model = loaded if hasattr(loaded, "forecast") else model
            return {}
        self.seeds.set(request["seed"])
        with open(os.path.join(request["folder"], PICKLE), "rb") as file:
            self.model = pickle.load(file)
        return {}

    def forecast(self, request: Message) -> Message:
        keep, steps = request["keep"], request["steps"]
        n = len(request["y"][0])
        y, u = as_rows(request["y"], n), as_rows(request["u"], n)
        if keep:
            y, u = np.vstack([self.y[:keep], y]), np.vstack([self.u[:keep], u])
        self.y, self.u = y, u
        self.seeds.set(request["seed"], again=True)
        ahead = np.vstack([u, as_rows(request["future"], steps)])
        result = self.model.forecast(y.copy(), ahead, steps)
        paired = isinstance(result, tuple) and len(result) == 2
        mean, variance = result if paired else (result, None)
        shape = (steps, y.shape[1])
        reply = {"mean": as_channels(mean, "mean", shape)}
        if variance is not None:
            reply["variance"] = as_channels(variance, "variance", shape)
        return reply

    def watch(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Warns of a file beside the model that it reads, since the key
        does not cover that."""
        if event != "open" or not isinstance(arguments[0], (str, os.PathLike)):
            return
        path, root = os.path.abspath(arguments[0]), self.imports.root
        if (not isinstance(path, str) or arguments[2] & os.O_ACCMODE
                or not path.startswith(root + os.sep)
                or path.startswith(self.scratch)
                or path.endswith((".py", ".pyc")) or "-packages/" in path
                or path.startswith(sys.prefix + "/lib")):
            return
        name = os.path.relpath(path, root)
        if name not in self.listed and os.path.isfile(path):
            self.listed.append(name)
            self.warnings.append(
                f"the model reads {name}, and a change to that file will "
                f"not be noticed; give the model the option files: [{name}]")

    def serve(self, requests: int, replies: int, listed: list[str]) -> None:
        self.listed, self.scratch = listed, os.path.dirname(os.getcwd())
        if self.imports.root:
            sys.addaudithook(self.watch)
        calls = {"fit": self.fit, "load": self.load, "forecast": self.forecast}
        me = os.getpid()
        with open(requests, "rb") as source, open(replies, "wb") as sink:
            for line in source:
                request = json.loads(line)
                # A timeout then shows where the model was. One that is
                # stopped between two calls has nothing to show.
                faulthandler.register(signal.SIGTERM, chain=True)
                try:
                    reply = calls[request["call"]](request)
                except BaseException as error:
                    reply = explain(error, self.imports)
                faulthandler.unregister(signal.SIGTERM)
                if os.getpid() != me:  # the model forked, and both returned
                    return
                reply["warnings"] = self.warnings[:]
                self.warnings.clear()
                sys.stdout.flush()
                sys.stderr.flush()
                sink.write(json.dumps(reply).encode() + b"\n")
                sink.flush()
