"""Imports a model once, and forks a process for each task.

So a task does not wait for the imports, and leaves no state behind. File 3
is a socket to runexp. This process sends the model's description on it, and
then receives tasks, each with four files: requests, replies, the log, and a
socket for its status. It writes the task's process ID to that, and later its
exit code. When runexp closes a status socket the task is killed, and when it
closes file 3, as it does by dying, everything is.
"""
from __future__ import annotations

import contextlib
import faulthandler
import gc
import json
import os
import select
import shutil
import signal
import socket
import sys
import threading
import time
import traceback
import warnings
from typing import Any, NoReturn

from runexp_imports import Imports

Message = dict[str, Any]
CONTROL = 3


def load(settings: Message) -> tuple[Any, Message]:
    """Returns the model's server, or None, and its description."""
    try:
        import runexp_model
    except ImportError as error:
        return None, {"error": (
            f"{sys.executable} cannot import NumPy ({error}); install it, "
            "or name another interpreter in RUNEXP_PYTHON")}
    imports = Imports(settings["root"], settings["kept"])
    imports.install()
    try:
        runexp_model.Seeds(imports).set(0)  # a module may draw numbers
        kind = runexp_model.find_class(
            settings["root"], settings["module"], settings["class"])
        imports.close()
        server = runexp_model.Server(kind, imports)
        return server, server.describe()
    except BaseException as error:
        return None, runexp_model.explain(error, imports)
    finally:
        sys.path[:] = [os.path.abspath(entry) for entry in sys.path]
        sys.stdout.flush()
        sys.stderr.flush()


def can_fork() -> bool:
    """A fork may hang once CUDA or a pool of threads has started. A library
    that is prepared for forks stops its threads at the first one."""
    torch = sys.modules.get("torch")
    if sys.platform != "linux" or torch and torch.cuda.is_initialized():
        return False
    if threading.active_count() > 1:
        return False
    os.waitpid(fork() or os._exit(0), 0)
    return len(os.listdir("/proc/self/task")) == 1


def fork() -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        return os.fork()


def run(server: Any, task: Message) -> None:
    os.chdir(task["folder"])
    faulthandler.enable()  # after a crash, the log shows where the model was
    for file in task["files"]:
        os.set_inheritable(file, False)
    server.serve(*task["files"], task["listed"] or [])


def become_task(server: Any, settings: Message, task: Message,
                files: list[int]) -> NoReturn:
    code = 1
    try:
        os.setpgid(0, 0)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.dup2(files[2], 1)
        os.dup2(files[2], 2)
        task["files"] = files[:2]
        if server is None:
            for file in files[:2]:
                os.set_inheritable(file, True)
            os.chdir(settings["root"] or "/")
            os.execve(sys.executable, [sys.executable, "-c", settings["boot"]],
                      {**settings["environment"], **task["environment"],
                       "RUNEXP_SERVER": json.dumps({
                           **settings, "task": task, "environment": {}})})
        os.environ.update(task["environment"])
        run(server, task)
        code = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


def kill(group: int) -> None:
    with contextlib.suppress(OSError):
        os.killpg(group, signal.SIGKILL)


def ended(pid: int, stop: bool) -> int | None:
    """Returns a task's exit code, or None while it runs. One that is to stop
    gets a moment to print its traceback."""
    found, how = os.waitpid(pid, os.WNOHANG)
    if stop and not found:
        os.kill(pid, signal.SIGTERM)
        deadline = time.monotonic() + 0.3
        while not found and time.monotonic() < deadline:
            time.sleep(0.002)
            found, how = os.waitpid(pid, os.WNOHANG)
    if stop and not found:
        os.kill(pid, signal.SIGKILL)
        found, how = os.waitpid(pid, 0)
    if not found:
        return None
    kill(pid)  # whatever it left in the background
    return os.waitstatus_to_exitcode(how)


def tell(status: int, number: int) -> None:
    with contextlib.suppress(OSError):
        os.write(status, b"%d\n" % number)


def supervise(server: Any, settings: Message, control: socket.socket) -> None:
    woken, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    poll = select.poll()
    poll.register(woken, select.POLLIN)
    poll.register(CONTROL, select.POLLIN)
    tasks: dict[int, int] = {}  # the process of each status socket
    folders: dict[int, str] = {}  # which runexp cannot remove if it is killed
    try:
        while True:
            ready = [file for file, _ in poll.poll()]
            if woken in ready:
                os.read(woken, 4096)
            for status, pid in list(tasks.items()):
                code = ended(pid, stop=status in ready)
                if code is not None:
                    tell(status, code)
                    poll.unregister(status)
                    os.close(status)
                    del tasks[status]
            if CONTROL not in ready:
                continue
            size, files, _, _ = socket.recv_fds(control, 8, 4)
            if not size:
                return
            task = json.loads(control.recv(int(size), socket.MSG_WAITALL))
            pid = fork()
            if pid == 0:
                for file in (woken, wake, control.detach(), files[3], *tasks):
                    os.close(file)
                become_task(server, settings, task, files)
            with contextlib.suppress(OSError):  # the task may be first
                os.setpgid(pid, pid)
            tasks[files[3]] = pid
            folders[files[3]] = os.path.dirname(task["folder"])
            poll.register(files[3], select.POLLIN)
            tell(files[3], pid)
            for file in files[:3]:
                os.close(file)
    finally:
        for pid in tasks.values():
            kill(pid)
        for pid in tasks.values():
            os.waitpid(pid, 0)
        for folder in folders.values():
            shutil.rmtree(folder, ignore_errors=True)


def main(settings: Message) -> None:
    settings["environment"] = dict(os.environ)
    if "task" in settings:
        server, description = load(settings)
        if server is None or description["files"] != settings["files"]:
            sys.exit(description.get("error", "the model's files changed "
                                     "during the run; run again"))
        run(server, settings["task"])
        os._exit(0)
    control = socket.socket(fileno=CONTROL)
    control.set_inheritable(False)
    server, description = load(settings)
    settings["files"] = description.get("files")
    forks = server is not None and can_fork()
    description["forks"] = forks
    control.sendall(json.dumps(description).encode() + b"\n")
    try:
        if server is not None:
            gc.freeze()  # so that a task's collections copy no pages
            supervise(server if forks else None, settings, control)
    finally:
        os.killpg(0, signal.SIGKILL)
