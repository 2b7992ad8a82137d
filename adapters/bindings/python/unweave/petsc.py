"""The PETSc plug-in, for programs that use petsc4py."""

import ctypes
import functools
from pathlib import Path

from ._core import Error

_REMEDY = "run `./run pip` in unweave's checkout, with this Python first on the path"


def _address_of_petsc(library: ctypes.CDLL) -> int | None:
    return ctypes.cast(library.PetscInitialized, ctypes.c_void_p).value


@functools.cache
def register() -> None:
    """Give PETSc the KSP type and the PC type "unweave". It initialises PETSc if need be.

    Raises:
        Error: If the package was built without the plug-in, or for another PETSc.
    """
    from petsc4py import PETSc

    path = Path(__file__).with_name("libunweave_pc.so")
    if not path.exists():
        raise Error(f"unweave was installed without its PETSc plug-in; {_REMEDY}")
    try:
        plugin = ctypes.CDLL(str(path))
    except OSError as error:
        raise Error(f"the PETSc plug-in does not load: {error}; {_REMEDY}") from error
    if _address_of_petsc(plugin) != _address_of_petsc(ctypes.CDLL(PETSc.__file__)):
        raise Error(f"the plug-in was built for another PETSc than that of petsc4py; {_REMEDY}")
    if status := plugin.PetscDLLibraryRegister_unweave_pc():
        raise Error(f"PETSc refuses the plug-in, with the error {status}")
