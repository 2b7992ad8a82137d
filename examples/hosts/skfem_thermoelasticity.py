"""A clamped block is heated on one face. It expands, and expanding cools it."""

import sys

import numpy as np
import skfem
from skfem import Basis, BilinearForm, condense, solve
from skfem.helpers import div
from skfem.models import laplace, mass
from skfem.models.elasticity import linear_elasticity

import unweave

cells = int(sys.argv[1]) if sys.argv[1:] else 8
mesh = skfem.MeshTet.init_tensor(*[np.linspace(0, 1, cells + 1)] * 3)
displacement = Basis(mesh, skfem.ElementVector(skfem.ElementTetP1()))
temperature = displacement.with_element(skfem.ElementTetP1())
bases = [displacement, temperature]
K = linear_elasticity(Lambda=1.5, Mu=1).assemble(displacement)
B = BilinearForm(lambda u, s, _: 0.5 * div(u) * s).assemble(displacement, temperature)
M, L = mass.assemble(temperature), laplace.assemble(temperature)

clamped = displacement.get_dofs(lambda x: x[2] == 0).all()
heated = displacement.N + temperature.get_dofs(lambda x: x[0] == 0).all()
D = np.concatenate([clamped, heated])
state = np.zeros(displacement.N + temperature.N)
for dt in (0.01, 0.02, 0.04):
    u, T = np.split(state, [displacement.N])
    A = skfem.bmat([[K, -B.T], [B, M + dt * L]], "csr")
    b = np.concatenate([0 * u, B @ u + M @ T])
    state[heated] = 1
    state = solve(*condense(A, b, x=state, D=D), solver=unweave.hosts.skfem.solver(bases, D=D))
print(f"largest displacement {abs(state[: displacement.N]).max():.6f}")
