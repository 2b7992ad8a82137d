"""Stokes flow through a channel, with Taylor-Hood matrices from scikit-fem.

The inflow is a parabola and the outflow is free, so the pressure falls linearly: p = 8 (1 - x).
"""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from skfem import Basis, ElementTriP1, ElementTriP2, ElementVector, MeshTri, asm
from skfem.models.general import divergence
from skfem.models.poisson import mass, vector_laplace

import unweave
from unweave import Recipe, Stage, Strategy

mesh = MeshTri().refined(4)
velocity = Basis(mesh, ElementVector(ElementTriP2()), intorder=3)
pressure = velocity.with_element(ElementTriP1())
laplacian = asm(vector_laplace, velocity)
constraint = -asm(divergence, velocity, pressure)

# The known velocities move to the right-hand side.
fixed = velocity.get_dofs(mesh.facets_satisfying(lambda x: x[0] < 1, boundaries_only=True))
free = velocity.complement_dofs(fixed)
known = velocity.zeros()
along = fixed.all("u^1")
height = velocity.doflocs[1, along]
known[along] = 4 * height * (1 - height)
b = -np.concatenate([(laplacian @ known)[free], constraint @ known])
blocks = [[laplacian[free][:, free], constraint[:, free].T], [constraint[:, free], None]]


def check(title: str, x: np.typing.NDArray[np.float64]) -> None:
    error = np.abs(x[len(free) :] - 8 * (1 - pressure.doflocs[0])).max()
    print(f"{title}; the pressure is wrong by {error:.0e}")
    if not error < 1e-4:
        raise SystemExit(1)


# First, leave everything to unweave.
x, report = unweave.solve(blocks, b, fields=["u", "p"])
check(f"automatic: {report.iterations} iterations", x)

# Then use what we know: the Schur complement is close to minus the mass matrix of the pressure.
system = unweave.System(blocks, fields=["u", "p"])
system.describe("u", components=2)
system.attach("mass", "p", "p", -asm(mass, pressure))
recipe = Recipe(
    [Stage("u", "amg"), Stage("p", "ic", pivot=Strategy("attached", name="mass"))], shape="upper"
)
solver = unweave.Solver(system, recipe=recipe)
x, report = solver.solve(b)
check(f"mass matrix: {report.iterations} iterations", x)

# The same preconditioner serves SciPy's Krylov methods.
x, status = scipy.sparse.linalg.gcrotmk(
    scipy.sparse.bmat(blocks), b, M=solver.preconditioner, rtol=1e-10
)
check(f"SciPy's GCROT: status {status}", x)
