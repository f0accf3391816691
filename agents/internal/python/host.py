"""Runs a user's congestion-control class for testbed, over standard input and output.

A message is its length and then its bytes. A request is a method's number, the
flow's, and float64s. A reply is a kind, and then float64s or text. The other end
is in process.go and algorithm.go, and window.py has run in this namespace.
 Few modules are imported, to start quickly.
"""

from __future__ import annotations

import sys

if sys.path and not sys.path[0]:
    del sys.path[0]  # a file of the user's must not stand in for one of these

import _thread
import faulthandler
import io
import os
import random
import signal
import struct
import time
from types import FrameType, ModuleType

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, NoReturn

    from window import Ack, Group, Loss, Round, Sent, Window, refused

METHODS = (
    "on_ack", "on_recovery_ack", "on_sent", "on_lost", "on_round", "on_loss",
    "on_start", "on_stop", "on_recovered", "on_undo", "codepoint",
)  # fmt: skip
ON_ACK, ON_RECOVERY_ACK, ON_SENT, ON_LOST, ON_ROUND, ON_LOSS = range(6)
CODEPOINT, LOAD, NEW, VARIABLES, MEMBERS, FORGET = range(10, 16)
DONE, PRINTED, FAILED, BAD_PARAMETER = range(4)

HEAD = struct.Struct("<IBI")  # length of the body, method, flow
REPLY = struct.Struct("<IB")  # length of the body, kind
CHANGED = struct.Struct("<IB3d")
TICK = 0.25  # seconds between looks at a call


class Host(io.TextIOBase):
    """The connection to testbed. It is also the user's standard output."""

    def __init__(self) -> None:
        self.requests = open(os.dup(0), "rb")  # noqa: SIM115 - open for as long as the process
        self.replies = os.dup(1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self.printed: list[str] = []
        self.path = ""
        self.sources: dict[str, str] = {}  # by the path that messages give
        self.calls = 0  # odd during one
        self.method = ""
        self.patience = 60.0  # imports may be slow
        self.make: Callable[[], Any] = object
        self.variables: list[str] = []
        self.flows: dict[int, Window] = {}
        self.group = Group()

    def write(self, text: str) -> int:
        self.printed.append(text)
        if len(self.printed) > 1000:
            self.send_printed()
        return len(text)

    def send_printed(self) -> None:
        text, self.printed = "".join(self.printed), []
        self.send(PRINTED, text[:1_000_000].encode(errors="replace"))

    def send(self, kind: int, body: bytes = b"") -> None:
        if self.printed:
            self.send_printed()
        message = REPLY.pack(len(body), kind) + body
        while message:
            message = message[os.write(self.replies, message) :]

    def fail(self, cause: str, place: tuple[str, int] | None = None, kind: int = FAILED) -> NoReturn:
        path, line = place or (self.path, 0)
        self.send(kind, f"{path}\0{line}\0{cause}".encode(errors="replace"))
        os._exit(2)

    def place_of(self, frame: FrameType | None) -> tuple[str, int] | None:
        """Return the innermost line of the user's on a stack."""
        while frame and frame.f_code.co_filename not in self.sources:
            frame = frame.f_back
        return (frame.f_code.co_filename, frame.f_lineno) if frame else None

    def raised(self, error: BaseException) -> NoReturn:
        place, text, trace = None, str(error), error.__traceback__
        while trace:
            if trace.tb_frame.f_code.co_filename in self.sources:
                place = trace.tb_frame.f_code.co_filename, trace.tb_lineno
            trace = trace.tb_next
        if isinstance(error, SyntaxError) and error.filename in self.sources:
            self.fail(f"{type(error).__name__}: {error.msg}", (error.filename, error.lineno or 0))
        if isinstance(error, AttributeError):
            for kind in (Window, Ack, Loss, Round, Sent):
                if text.startswith(f"'{kind.__name__}' object"):
                    text += "; it has " + ", ".join(name for name in dir(kind) if name[0] != "_")
        self.fail(f"{type(error).__name__} in {self.method}" + (f": {text}" if text else ""), place or self.definition())

    def definition(self) -> tuple[str, int] | None:
        """Return where the method that is running begins."""
        code = getattr(getattr(getattr(self.make, "kind", None), self.method, None), "__code__", None)
        return (code.co_filename, code.co_firstlineno) if code else None

    def watch(self, main: int) -> None:
        """End a call that does not return. Counting ticks forgives a process that was suspended."""
        seen, still = 0, 0.0
        while True:
            if hasattr(signal, "setitimer"):  # for a call that never lets this thread run
                signal.setitimer(signal.ITIMER_PROF, self.patience / 2)
            time.sleep(TICK)
            still = still + TICK if self.calls == seen and seen % 2 else 0
            seen = self.calls
            if still >= self.patience:
                cause = f"{self.method} has not returned for {still:g}s; look for an endless loop or a wait"
                self.fail(cause, self.place_of(sys._current_frames().get(main)))

    def find_spec(self, name: str, *_: object) -> Any:
        """Import the user's other files as they were when the experiment was read."""
        stem = self.path[: len(self.path) - len(os.path.basename(self.path))] + name.replace(".", "/")
        path = next((p for p in (stem + "/__init__.py", stem + ".py") if p in self.sources), None)
        if not path and not any(p.startswith(stem + "/") for p in self.sources):
            return None
        from importlib.machinery import ModuleSpec

        spec = ModuleSpec(name, self if path else None, origin=path)  # type: ignore[arg-type]
        if path != stem + ".py":
            spec.submodule_search_locations = [stem]
        return spec

    def create_module(self, _: object) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path = module.__spec__.origin if module.__spec__ else self.path
        module.__file__ = path
        exec(compile(self.sources[str(path)], str(path), "exec", dont_inherit=True), vars(module))

    def load(self, body: bytes) -> bytes:
        """Run the file, and return the methods of its class."""
        head, sources, params, assigned = (part.split("\0") if part else [] for part in body.decode().split("\0\1\0"))
        self.path, self.sources, self.variables = head[0], dict(zip(sources[::2], sources[1::2])), assigned
        seed_all(int(head[1]))
        sys.meta_path.insert(0, self)
        sys.path.append(os.path.dirname(os.path.abspath(self.path)))
        module = sys.modules["algorithm_file"] = ModuleType("algorithm_file")
        self.method = "the file's top level"
        self.exec_module(module)
        kind = self.class_of(module)
        self.method = "__init__"
        arguments = self.arguments(kind, dict(zip(params[::2], params[1::2])))
        self.make = lambda: kind(**arguments)
        self.make.kind = kind  # type: ignore[attr-defined]
        self.patience = float(head[2])
        return "\0".join(name for name in METHODS if hasattr(kind, name)).encode()

    def class_of(self, module: ModuleType) -> type:
        found = [k for k in vars(module).values() if isinstance(k, type) and hasattr(k, "on_ack")]
        own = [k for k in found if k.__module__ == module.__name__]
        kind = getattr(module, "Algorithm", own[0] if len(own) == 1 else None)
        if not isinstance(kind, type):
            self.fail('it has no class Algorithm; "testbed init mine.py" writes one to start from')
        for name in dir(kind):
            code = getattr(getattr(kind, name, None), "__code__", None)
            if code and name not in METHODS and name.lower().startswith("on"):
                from difflib import get_close_matches

                used = any(f".{name}(" in source for source in self.sources.values())
                for near in [] if used else get_close_matches(name.lower(), METHODS, 1, 0.8):
                    self.fail(f"{name} would never be called; did you mean {near}?", (code.co_filename, code.co_firstlineno))
        for name in ("on_ack", "on_loss"):
            if not hasattr(kind, name):
                self.fail(f"class {kind.__name__} needs a method {name}(self, w, {name[3:]})")
        return kind

    def arguments(self, kind: type, params: dict[str, str]) -> dict[str, object]:
        """Match params, which come as their text and any number that it means, to those of __init__."""
        init = kind.__init__  # type: ignore[misc]
        code = getattr(init, "__code__", None)
        names = code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount] if code else ()
        defaults = dict(zip(names[: code.co_argcount - 1][::-1], (init.__defaults__ or ())[::-1])) if code else {}
        defaults.update(getattr(init, "__kwdefaults__", None) or {})
        takes_any = bool(code and code.co_flags & 0x08)
        arguments: dict[str, object] = {}
        for given, value in params.items():
            name = given if given in names else next((n for n in names if n.lower() == given.lower().replace("-", "_")), given)
            if name not in names and not takes_any:
                self.fail(" ".join(names), (given, 0), BAD_PARAMETER)
            number, _, text = value.partition(" ")
            default = defaults.get(name)
            if isinstance(default, str) or not number and not isinstance(default, (int, float)):
                arguments[name] = text
            elif not number or number in ("true", "false") and type(default) in (int, float):
                self.fail(f"{text!r} is not like its default, {default!r}", (given, 1), BAD_PARAMETER)
            elif number in ("true", "false"):
                arguments[name] = number == "true"
            elif not isinstance(default, float) and float(number).is_integer():
                arguments[name] = int(float(number))
            else:
                arguments[name] = float(number)
        return arguments

    def new(self, flow: int) -> bytes:
        """Make a flow's algorithm, and return the names of its variables."""
        self.method = "__init__"
        algorithm = self.make()
        if hasattr(algorithm, "validate"):
            self.method = "validate"
            problem = algorithm.validate()
            if isinstance(problem, (str, Exception)):
                self.fail(str(problem), self.definition())
        self.flows[flow] = Window(algorithm, self.group)
        if flow == 0:
            names = dict.fromkeys([*getattr(algorithm, "__dict__", ()), *self.variables])
            self.variables = [n for n in names if n[0] != "_" and isinstance(getattr(algorithm, n, None) or 0, (int, float))]
            self.variables = [n for n in self.variables if not hasattr(getattr(algorithm, n, None), "__len__")]
        return "\0".join(self.variables).encode()

    def serve_rare(self, method: int, flow: int, body: bytes) -> bytes:
        if method == LOAD:
            return self.load(body)
        if method == NEW:
            return self.new(flow)
        if method == FORGET:
            del self.flows[flow]
            return b""
        if method == MEMBERS:
            values = struct.unpack(f"<{len(body) // 8}d", body)
            self.group.members[:] = [self.flows[int(n)] for n in values[:: Window._FIELDS + 1]]
            for i, member in enumerate(self.group.members):
                member._take(values[i * (Window._FIELDS + 1) + 1 :])
            return b""
        algorithm = self.flows[flow].algorithm
        if method == CODEPOINT:
            self.method = "codepoint"
            answer = str(algorithm.codepoint()).lower()
            if answer not in ("0", "1", "ect0", "ect1"):
                self.fail(f'codepoint returned {answer}; return "ect0" or "ect1"', self.definition())
            return answer[-1].encode()
        found = (getattr(algorithm, name, 0) for name in self.variables)
        numbers = [v if isinstance(v, (int, float)) and abs(v) < 1e308 else 0 for v in found]
        return struct.pack(f"<{len(numbers)}d", *numbers)

    def serve(self) -> None:
        read, write, group = self.requests.read, os.write, self.group
        unpackers = [struct.Struct(f"<{n}d").unpack for n in range(32)]
        events: dict[int, Callable[..., object]] = {ON_ACK: Ack, ON_RECOVERY_ACK: Ack, ON_SENT: Sent, ON_ROUND: Round, ON_LOSS: Loss}
        while head := read(HEAD.size):
            length, method, flow = HEAD.unpack(head)
            body = read(length)
            self.calls += 1
            if method >= CODEPOINT:
                reply = self.serve_rare(method, flow, body)
                self.calls += 1
                self.send(DONE, reply)
                continue
            values, w, self.method = unpackers[length >> 3](body), self.flows[flow], METHODS[method]
            w._take(values)
            event = events[method](*values[Window._FIELDS :]) if method in events else values[Window._FIELDS]
            getattr(w.algorithm, self.method)(w, event)
            if refused:
                self.check_windows([w, *group.members])
            self.calls += 1
            if self.printed or group.members:
                changed = [v for m in [w, *group.members] for v in (m._size, m._threshold, m._pacing_rate)]
                self.send(DONE, struct.pack(f"<{len(changed)}d", *changed))
            else:
                write(self.replies, CHANGED.pack(24, DONE, w._size, w._threshold, w._pacing_rate))

    def check_windows(self, windows: list[Window]) -> None:
        """Fail if a value that the sender cannot use is still in a window."""
        for (w, name), (value, frame_place) in refused.items():
            if w in windows and getattr(w, name) is value:
                self.fail(f"{self.method} set w.{name} to {value!r}, which is not a usable number", frame_place)
        refused.clear()


def seed_all(seed: int) -> None:
    """Seed the random module, and each generator that is given no seed of its own."""
    seeds, seed_one = random.Random(seed), random.Random.seed

    def seed_from_run(self: random.Random, a: Any = None, version: int = 2) -> None:
        seed_one(self, seeds.getrandbits(64) if a is None else a, version)

    random.Random.seed = seed_from_run  # type: ignore[method-assign]
    random.seed = random._inst.seed
    random.seed()


def main() -> None:
    host = Host()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # testbed ends this process
    faulthandler.enable(2)
    if hasattr(signal, "SIGPROF"):
        faulthandler.register(signal.SIGPROF, 2, all_threads=False, chain=True)
    sys.stdout = sys.stderr = host
    _thread.start_new_thread(host.watch, (_thread.get_ident(),))
    try:
        host.send(DONE, os.fsencode(sys.executable or ""))
        host.serve()
    except BaseException as error:  # noqa: BLE001 - whatever the user's code raises is reported
        host.raised(error)
    os._exit(0)


main()
