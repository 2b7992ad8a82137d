"""The cases of the comparison, and the settings that each peer may choose from."""

from dataclasses import dataclass

FORMS = ("mixed", "condensed")


@dataclass(frozen=True)
class Case:
    name: str
    size: int
    layers: int | None = None


CASES = (
    Case("mandel", 80),
    Case("cantilever", 32),
    Case("embankment", 48),
    Case("basin", 64),
    Case("reservoir", 60, layers=16),
)
QUICK_CASES = (
    Case("mandel", 20),
    Case("cantilever", 10),
    Case("embankment", 12),
    Case("basin", 16),
    Case("reservoir", 12, layers=4),
)

_L1_GAUSS_SEIDEL = {
    "relax_type_down": "l1-Gauss-Seidel",
    "relax_type_up": "backward-l1-Gauss-Seidel",
}
_DISPLACEMENT_AMG = {
    "a": {"strong_threshold": "0.6", "relax_type_all": "symmetric-SOR/Jacobi"},
    "b": {"strong_threshold": "0.5", **_L1_GAUSS_SEIDEL},
    "c": {"strong_threshold": "0.5", "agg_nl": "1", **_L1_GAUSS_SEIDEL},
}
_PRESSURE_AMG = {"strong_threshold": "0.25", **_L1_GAUSS_SEIDEL}

# hypre's defaults; an aggressive level for the displacement; and GEOS's own choice, which is C/F
# ordering and an aggressive level for what is left.
_MGR_AMG = {
    "plain": {"mgr_u_agg_nl": "0", "mgr_coarse_agg_nl": "0", "mgr_relax_order": "0"},
    "aggressive": {"mgr_u_agg_nl": "1", "mgr_coarse_agg_nl": "0", "mgr_relax_order": "0"},
    "geos": {"mgr_u_agg_nl": "0", "mgr_coarse_agg_nl": "1", "mgr_relax_order": "1"},
}

# The field split also chooses the modulus of its fixed stress.
VARIANTS = {
    "petsc": [f"{amg}-{stress}" for stress in ("uniaxial", "bulk") for amg in _DISPLACEMENT_AMG],
    "mgr": list(_MGR_AMG),
}

# For each case, each peer's best variant, with the likelier winner first. `--search` tries all.
BEST = {
    "mandel": {"petsc": "b-uniaxial", "mgr": "aggressive"},
    "cantilever": {"petsc": "b-uniaxial", "mgr": "plain"},
    "embankment": {"petsc": "a-uniaxial", "mgr": "plain"},
    "basin": {"mgr": "plain", "petsc": "a-uniaxial"},
    "reservoir": {"petsc": "a-uniaxial", "mgr": "plain"},
}


def _boomer_amg(field: str, choices: dict[str, str]) -> dict[str, str]:
    common = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": "4", "no_CF": "true"}
    prefix = f"fieldsplit_{field}_pc_"
    options = {f"{prefix}hypre_boomeramg_{key}": value for key, value in (common | choices).items()}
    return {f"{prefix}type": "hypre", **options}


def peer_options(peer: str, variant: str, form: str) -> dict[str, str]:
    """The options of the peers' program, without their dashes."""
    if peer == "mgr":
        return _MGR_AMG[variant]
    amg, stress = variant.split("-")
    if form == "mixed":
        second, third = "q", "p"
        middle = {"fieldsplit_q_pc_type": "bjacobi", "fieldsplit_q_sub_pc_type": "icc"}
    else:
        second, third = "p", "pi"
        middle = {"fieldsplit_p_pc_type": "jacobi"}
    return {
        "stress": stress,
        "second_field": second,
        "third_field": third,
        **_boomer_amg("u", _DISPLACEMENT_AMG[amg]),
        **middle,
        **_boomer_amg(third, _PRESSURE_AMG),
    }
