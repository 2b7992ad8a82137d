import numpy as np
import pytest

import unweave
from unweave.hosts.sfepy import _fields_of, register

pytest.importorskip("sfepy")


def problem_of(linear, ebcs, **options):
    """A block under its weight, from a problem description."""
    from sfepy.base.conf import ProblemConf
    from sfepy.discrete import Problem
    from sfepy.discrete.fem.meshio import UserMeshIO
    from sfepy.mechanics.matcoefs import stiffness_from_lame
    from sfepy.mesh.mesh_generators import gen_block_mesh

    register()
    description = {
        "filename_mesh": UserMeshIO(
            lambda mesh, mode: gen_block_mesh([1, 1, 1], [4, 4, 4], [0.5] * 3)
        ),
        "regions": {"all": "all", "base": ("vertices in z < 1e-6", "facet")},
        "fields": {"f": ("real", "vector", "all", 2)},
        "variables": {"u": ("unknown field", "f", 0), "v": ("test field", "f", "u")},
        "materials": {"m": ({"D": stiffness_from_lame(3, 1, 1), "g": [[0], [0], [-1.0]]},)},
        "equations": {"e": "dw_lin_elastic.4.all(m.D, v, u) = dw_volume_lvf.4.all(m.g, v)"},
        "ebcs": ebcs,
        "solvers": {"ls": linear, "newton": ("nls.newton", {"i_max": 1})},
        "options": options,
    }
    return Problem.from_conf(ProblemConf.from_dict(description, np))


HELD = {"held": ("base", {"u.all": 0.0})}


@pytest.mark.parametrize("active_only", [True, False])
def test_the_registered_kind_takes_options_and_gives_the_hosts_answer(active_only):
    ours = problem_of(("ls.unweave", {"allow_direct": False}), HELD, active_only=active_only)
    usual = problem_of(("ls.scipy_direct", {}), HELD, active_only=active_only)
    x, expected = (problem.solve(save_results=False)() for problem in (ours, usual))
    assert np.linalg.norm(x - expected) < 1e-6 * np.linalg.norm(expected)
    assert ours.get_ls().simulation.report.stages[0].inner != "direct"


def test_a_free_body_has_its_rigid_motions_and_raises_under_a_net_load():
    problem = problem_of(("ls.unweave", {}), {})
    with pytest.raises(unweave.ConvergenceError):
        problem.solve(save_results=False)
    (field,) = _fields_of(problem)
    assert np.linalg.matrix_rank(field.motions) == 6
    assert abs(problem.mtx_a @ field.motions.T).max() < 1e-12
