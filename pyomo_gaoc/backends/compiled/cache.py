"""The folder that holds the compiled kernels.

It is filled under another name and then renamed, so a folder that exists is complete.
"""

import atexit
import hashlib
import importlib
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

HERE = Path(__file__).parent
SOURCES = [*sorted(HERE.rglob("*.py")), HERE.parents[1] / "numerics" / "tolerances.py"]
NAME_LENGTH = 16
TEMPORARY_PREFIX = "pyomo_gaoc-"


def choose_folder() -> Path:
    """Choose a folder in the user's cache if that can be written, and else a temporary one.

    A temporary folder lasts for this process.
    """
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    except RuntimeError:  # there is no home
        return _temporary_parent() / _build_name()
    folder = home / "pyomo_gaoc" / _installation_name() / _build_name()
    if _is_writable(folder if folder.is_dir() else folder.parent):
        return folder
    stand_in = _temporary_parent() / folder.name
    if folder.is_dir():  # Numba reads no cache that it could not write
        shutil.copytree(folder, stand_in, copy_function=shutil.copyfile)
        for inner in (stand_in, *stand_in.glob("*/")):
            inner.chmod(stat.S_IRWXU)
    return stand_in


def is_temporary(folder: Path) -> bool:
    return folder.parent.name.startswith(TEMPORARY_PREFIX)


def import_kernels(folder: Path) -> ModuleType:
    """Import the kernels from the folder, or compile them into it if they are not there."""
    import numba

    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        kernels = importlib.import_module(".kernels", __package__)
    finally:
        numba.config.CACHE_DIR = usual
    kernels.prepare()
    return kernels


def fill(folder: Path) -> None:
    with (folder.parent / "lock").open("w") as lock:
        with suppress(ImportError, OSError):  # without a lock, two may do the same work
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        if folder.is_dir():
            return
        for outdated in folder.parent.glob("*/"):
            shutil.rmtree(outdated, ignore_errors=True)
        unfinished = Path(tempfile.mkdtemp(dir=folder.parent))
        import_kernels(unfinished)
        unfinished.rename(folder)


def _installation_name() -> str:
    """Return a name for this installation and its processor.

    Machines that share a home may differ in their processors.
    """
    from llvmlite import binding

    features = ""
    with suppress(RuntimeError):  # some platforms do not tell
        features = binding.get_host_cpu_features().flatten()
    return _digest(HERE, sys.prefix, binding.get_host_cpu_name(), features)


def _build_name() -> str:
    stamps = [(path.name, path.stat().st_mtime_ns, path.stat().st_size) for path in SOURCES]
    return _digest(stamps, sys.version, version("numba"), version("numpy"))


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:NAME_LENGTH]


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _temporary_parent() -> Path:
    parent = tempfile.mkdtemp(prefix=TEMPORARY_PREFIX)
    atexit.register(shutil.rmtree, parent, ignore_errors=True)
    return Path(parent)
