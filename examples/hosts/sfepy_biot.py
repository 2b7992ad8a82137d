"""Fluid is pressed into one side of a porous block, which swells."""

import sys

import numpy as np
from sfepy import discrete
from sfepy.base.base import output
from sfepy.discrete.conditions import Conditions, EssentialBC
from sfepy.discrete.fem import FEDomain, Field
from sfepy.mechanics.matcoefs import stiffness_from_lame
from sfepy.mesh.mesh_generators import gen_block_mesh
from sfepy.solvers import nls, ts_solvers
from sfepy.terms import Term

import unweave

output.set_output(quiet=True)
cells = int(sys.argv[1]) if sys.argv[1:] else 8
domain = FEDomain("block", gen_block_mesh([1, 1, 1], [cells + 1] * 3, [0.5] * 3))
omega = domain.create_region("omega", "all")
base = domain.create_region("base", "vertices in z < 1e-6", "facet")
inlet = domain.create_region("inlet", "vertices in x < 1e-6", "facet")
variables = {}
for order, (name, test, shape) in enumerate([("u", "v", "vector"), ("p", "q", "scalar")]):
    field = Field.from_args(name, np.float64, shape, omega, approx_order=1)
    variables[name] = discrete.FieldVariable(name, "unknown", field, order=order, history=1)
    variables[test] = discrete.FieldVariable(test, "test", field, primary_var_name=name)
alpha = np.array([[0.9], [0.9], [0.9], [0], [0], [0]])
rock = discrete.Material("m", D=stiffness_from_lame(3, 1.5, 1), alpha=alpha, s=0.1, k=1.0)


def term(text: str) -> Term:
    return Term.new(text, discrete.Integral("i", order=2), omega, m=rock, **variables)


balance = term("dw_lin_elastic(m.D, v, u)") - term("dw_biot(m.alpha, v, p)")
storage = term("dw_biot(m.alpha, du/dt, q)") + term("dw_dot(m.s, q, dp/dt)")
flow = storage + term("dw_laplace(m.k, q, p)")
equations = [discrete.Equation("balance", balance), discrete.Equation("flow", flow)]
problem = discrete.Problem("biot", equations=discrete.Equations(equations))
held = [EssentialBC("held", base, {"u.all": 0.0}), EssentialBC("fed", inlet, {"p.0": 1.0})]
problem.set_bcs(ebcs=Conditions(held))

newton = nls.Newton({"i_max": 1, "eps_a": 0}, lin_solver=unweave.hosts.sfepy.solver(problem))
steps = {"t0": 0, "t1": 0.06, "n_step": 4}
problem.set_solver(ts_solvers.SimpleTimeSteppingSolver(steps, nls=newton, context=problem))
state = problem.solve(save_results=False).get_state_parts()
print(f"largest displacement {abs(state['u']).max():.6f}")
