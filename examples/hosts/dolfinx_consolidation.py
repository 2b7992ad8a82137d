"""A footing settles on saturated soil, whose permeability falls as it compacts."""

import sys

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI

import unweave

cells = int(sys.argv[1]) if sys.argv[1:] else 6
cube = mesh.create_unit_cube(MPI.COMM_WORLD, cells, cells, cells)
V = fem.functionspace(cube, ("Lagrange", 2, (3,)))
Q = fem.functionspace(cube, ("Lagrange", 1))
u, u_old, p, p_old = fem.Function(V), fem.Function(V), fem.Function(Q), fem.Function(Q)
v, q, x = ufl.TestFunction(V), ufl.TestFunction(Q), ufl.SpatialCoordinate(cube)
dt, dx = fem.Constant(cube, 1.0), ufl.dx(degree=2)

stress = 2 * ufl.sym(ufl.grad(u)) + (1.5 * ufl.div(u) - p) * ufl.Identity(3)
load = 0.2 * x[2] * ufl.exp(-8 * (x[0] ** 2 + (x[1] - 0.5) ** 2))
flux = ufl.exp(20 * ufl.div(u)) * ufl.grad(p)
stored = ufl.div(u - u_old) + 0.01 * (p - p_old)
F = [
    ufl.inner(stress, ufl.grad(v)) * dx + load * v[2] * ufl.ds(degree=4),
    stored * q * dx + dt * ufl.dot(flux, ufl.grad(q)) * dx,
]
bcs = [
    fem.dirichletbc(np.zeros(3), fem.locate_dofs_geometrical(V, lambda x: x[2] < 1e-9), V),
    fem.dirichletbc(0.0, fem.locate_dofs_geometrical(Q, lambda x: x[2] > 1 - 1e-9), Q),
]
options = {"snes_rtol": 1e-7, "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
problem = NonlinearProblem(F, [u, p], bcs=bcs, petsc_options_prefix="soil_", petsc_options=options)
unweave.hosts.dolfinx.use(problem)

counts = []
for dt.value in (0.005, 0.01):
    problem.solve()
    counts.append(problem.solver.getIterationNumber())
    u_old.x.array[:], p_old.x.array[:] = u.x.array, p.x.array
largest = cube.comm.allreduce(p.x.array.max(), MPI.MAX)
if cube.comm.rank == 0:
    print(f"Newton iterations {counts}, largest pressure {largest:.6f}")
