"""What the packed formats share: one message for a damaged file, and a limit on their size once unpacked."""

import gzip
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from yalla_core.data import limits
from yalla_core.errors import InputError


@contextmanager
def reading(kind: str, remedy: str = "Save it again, or as CSV.") -> Iterator[None]:
    """The libraries raise many kinds of error for a damaged file; all mean the same to the user."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in a Rust library is not an Exception
        raise InputError(f"it is damaged, or is not {kind}. {remedy}") from None


def check_unpacked(size: int, complete: bool = True) -> None:
    limits.check_size(size, "unpacked, it is" if complete else "unpacked, it is at least")


def without_gzip(content: bytes) -> bytes:
    if not content.startswith(b"\x1f\x8b\x08"):
        return content
    # The size that gzip declares can be wrong, so stop reading at the limit.
    with reading("a gzip file", "Download it again."), gzip.open(io.BytesIO(content)) as file:
        content = file.read(limits.MAX_BYTES + 2**20)
    check_unpacked(len(content), complete=False)
    return content
