"""Find out before a long computation whether its results can be written."""

import errno
import os
import tempfile
from pathlib import Path

from ..io.files import require_writable


def require_creatable(*names: str | None) -> None:
    """Try a file in the folder of each name that is given.

    Permissions alone do not tell of a read-only mount, a quota, or a file server that refuses root.
    """
    for name in filter(None, names):
        require_writable(name, overwrite=True)
        if (path := Path(name)).exists() and not path.is_file():  # a device or pipe is only opened
            if not os.access(path, os.W_OK):
                raise PermissionError(errno.EACCES, "may not be written; give another path", name)
            continue
        folder = path.resolve().parent
        try:
            with tempfile.NamedTemporaryFile(dir=folder, prefix=".", buffering=0) as file:
                file.write(b"\0")
        except OSError as error:
            reason = f"cannot write in {folder} ({error.strerror}); choose another folder"
            raise OSError(error.errno, reason, name) from None
