"""The device that networks run on, and how threads share it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import torch

from yalla_core.errors import InputError

_mps_turn = threading.RLock()
_counting = threading.Lock()
_threads_before: list[int] = []  # an entry for each caller inside `using`
_nesting = threading.local()


def choose_device() -> torch.device:
    """YALLA_DEVICE if it is set, else CUDA, else Apple's MPS, else the CPU."""
    available = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    wanted = os.environ.get("YALLA_DEVICE", "").strip().lower()
    if not wanted:
        return torch.device(next(name for name, present in available.items() if present))
    kind, _, index = wanted.partition(":")
    present = available.get(kind) and (
        not index or (kind == "cuda" and index in map(str, range(torch.cuda.device_count())))
    )
    if not present:
        usable = ", ".join(name for name, present in available.items() if present)
        raise InputError(f"YALLA_DEVICE is '{wanted}', which this computer does not have. Unset it, or use: {usable}.")
    return torch.device(wanted)


@contextmanager
def _one_thread() -> Iterator[None]:
    with _counting:
        # A thread that starts meanwhile inherits the 1, so all restore what the first one found.
        own = torch.get_num_threads()
        before = _threads_before[0] if _threads_before else own
        _threads_before.append(before)
        torch.set_num_threads(1)
    nested, _nesting.inside = getattr(_nesting, "inside", False), True
    try:
        yield
    finally:
        _nesting.inside = nested
        with _counting:
            _threads_before.pop()
            if not nested:
                torch.set_num_threads(before)


@contextmanager
def using(device: torch.device) -> Iterator[None]:
    """Wraps all work on a network.

    Our networks are too small to gain from a second CPU thread, and one thread repeats exactly. MPS is not
    thread-safe, so threads take turns on it: long work should leave now and then.
    """
    with _mps_turn if device.type == "mps" else nullcontext(), _one_thread():
        yield
