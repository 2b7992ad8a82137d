"""Adapters that make unweave the linear solver of a host code. Each imports its host when used."""

from . import dolfinx, fipy, ngsolve, porepy, sfepy, skfem

__all__ = ["dolfinx", "fipy", "ngsolve", "porepy", "sfepy", "skfem"]
