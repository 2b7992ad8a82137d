"""Eddy currents heat a block in a rising magnetic field, and its conductivity falls."""

import sys

import ngsolve as ng
from netgen.occ import unit_cube
from ngsolve import curl, dx, grad, x, y
from ngsolve.solvers import Newton

import unweave

cells = int(sys.argv[1]) if sys.argv[1:] else 8
mesh = ng.Mesh(unit_cube.GenerateMesh(maxh=1 / cells))
fes = ng.HCurl(mesh, order=0, dirichlet=".*") * ng.H1(mesh, order=1, dirichlet="bottom")
(A, T), (v, s) = fes.TnT()
state, old = ng.GridFunction(fes), ng.GridFunction(fes)
A_old, T_old = old.components
dt, time = 0.05, ng.Parameter(0)

E = (A_old - A) / dt
conductivity = 1 / (1 + 0.2 * T)
ring = ng.exp(-100 * (ng.sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2) - 0.3) ** 2)
coil = 2000 * time * ring * ng.CF((0.5 - y, x - 0.5, 0))
a = ng.BilinearForm(fes)
a += (curl(A) * curl(v) - (conductivity * E + coil) * v).Compile() * dx
a += (((T - T_old) / dt - conductivity * E * E) * s + 0.1 * grad(T) * grad(s)).Compile() * dx

counts = []
with ng.TaskManager():
    for step in (1, 2):
        time.Set(step * dt)
        _, count = Newton(a, state, maxerr=1e-6, inverse=unweave.hosts.ngsolve.solver(fes))
        counts.append(count)
        old.vec.data = state.vec
print(f"Newton iterations {counts}, highest temperature {max(state.components[1].vec):.6f}")
