"""Two chemicals react and diffuse, after a spot of one of them has upset their balance."""

import sys

import numpy as np
from fipy import CellVariable, DiffusionTerm, Grid3D, ImplicitSourceTerm, TransientTerm

import unweave

cells = int(sys.argv[1]) if sys.argv[1:] else 12
h = 24 / cells
mesh = Grid3D(nx=cells, ny=cells, nz=cells, dx=h, dy=h, dz=h)
spot = np.exp(-((mesh.cellCenters.value - 12) ** 2).sum(axis=0) / 8)
u = CellVariable(mesh=mesh, name="u", value=3 + spot, hasOld=True)
v = CellVariable(mesh=mesh, name="v", value=8 / 3, hasOld=True)

# The reaction u^2 v - 8 u, linearised about the latest sweep.
reaction = (
    ImplicitSourceTerm(2 * u * v - 8, var=u) + ImplicitSourceTerm(u * u, var=v) - 2 * u * u * v
)
activator = TransientTerm(var=u) + ImplicitSourceTerm(1, var=u) - DiffusionTerm(1, var=u) - 3
inhibitor = TransientTerm(var=v) - DiffusionTerm(10, var=v)
equations = (activator == reaction) & (inhibitor == -reaction)

for _ in range(3):
    u.updateOld()
    v.updateOld()
    for _ in range(2):
        equations.sweep(dt=0.5, solver=unweave.hosts.fipy.solver())
print(f"largest concentration {u.value.max():.6f}")
