"""Faults of physics to plant in the package, each with a chapter that must notice it."""

from typing import NamedTuple


class Fault(NamedTuple):
    name: str
    chapter: str
    file: str
    right: str
    wrong: str


FAULTS = [
    Fault(
        "simulator: a binding leg moves the centre by u/n",
        "results/model",
        "simulation/events/binding.py",
        "inverse[U(n + 1)]",
        "inverse[U(n)]",
    ),
    Fault(
        "simulator: legs bind 2% too fast",
        "supplement/dwell",
        "simulation/events/binding.py",
        "(len(tables.kind) - n) *",
        "1.02 * (len(tables.kind) - n) *",
    ),
    Fault(
        "simulator: a tied centre is always rounded up",
        "methods/gillespie",
        "simulation/state.py",
        "int(centre + (0.5 - 1e-6))",
        "int(centre + (0.5 + 1e-6))",
    ),
    Fault(
        "simulator: any leg is as likely to let go, whatever its k2",
        "results/velocity",
        "simulation/events/unbinding.py",
        "* bound.top_off < k_off",
        "* bound.top_off < bound.top_off",
    ),
    Fault(
        "local: the diffusivity is 9% low",
        "results/model",
        "theory/local.py",
        "diffusivity / 2,",
        "0.91 * diffusivity / 2,",
    ),
    Fault(
        "local: the drift from unbinding is 20% low",
        "results/velocity",
        "theory/local.py",
        "unbinding -= (((spread",
        "unbinding -= 0.8 * (((spread",
    ),
    Fault(
        "local: an event changes the spread by the factor for one leg more",
        "supplement/bound_legs",
        "theory/local.py",
        "keep, fall = i / (i + 1),",
        "keep, fall = (i + 1) / (i + 2),",
    ),
    Fault(
        "paper: the diffusivity is 9% low",
        "results/dynamics",
        "theory/paper.py",
        'total(off, "square"))[None] / 2',
        'total(off, "square"))[None] / 2.2',
    ),
    Fault(
        "resolved: an unbinding leg moves the centre by u/n",
        "beyond/resolved",
        "theory/resolved/flows.py",
        "first / (n - 1), second / (n - 1) ** 2",
        "first / n, second / n**2",
    ),
    Fault(
        "fokker_planck: the drift is taken for the effective velocity",
        "supplement/langevin",
        "solvers/fokker_planck/hopping.py",
        " - (next_own - own)",
        "",
    ),
    Fault(
        "fokker_planck: the mixed term has the wrong sign",
        "results/two_dimensions",
        "solvers/fokker_planck/hopping.py",
        "a * b * cross",
        "-a * b * cross",
    ),
    Fault(
        "langevin: the noise's variance is 10% low",
        "supplement/langevin",
        "solvers/langevin/euler.py",
        "2 * dt * transport.diffusivity",
        "1.8 * dt * transport.diffusivity",
    ),
    Fault(
        "pdepe: the flux takes u from one side of an interval",
        "methods/solvers",
        "solvers/pdepe/samples.py",
        "[[0, 1, 0.5]]",
        "[[0, 1, 0.0]]",
    ),
    Fault(
        "pdepe: the source takes u from the middle of an interval",
        "reference/pdepe",
        "solvers/pdepe/samples.py",
        "[[0, 1, 0.5]]",
        "[[0.5, 0.5, 0.5]]",
    ),
    Fault(
        "EB rates: the GDP share in k2 counts new tubulin as sites",
        "supplement/tubulin",
        "microtubule/rates.py",
        "old / (young + old).where(young + old > 0, 1)",
        "old",
    ),
    Fault(
        "EB rates: the shell's area misses a factor of two on the radius",
        "supplement/tubulin",
        "microtubule/rates.py",
        "thickness + 2 * parameters.microtubule_radius",
        "thickness + parameters.microtubule_radius",
    ),
    Fault(
        "EB rates: an EB binds the old wall at the tip's rate constant",
        "supplement/tubulin",
        "microtubule/tubulin.py",
        "p.lattice_binding * per_site",
        "p.tip_binding * per_site",
    ),
    Fault(
        "EB rates: the weighted mean counts landings, but not how long they stay",
        "supplement/tubulin",
        "microtubule/rates.py",
        "young * p.tip_binding * p.tip_dwell_time",
        "young * p.tip_binding * p.lattice_dwell_time",
    ),
    Fault(
        "EB rates: the consistent correction unmixes the dwell time by sites",
        "supplement/tubulin",
        "microtubule/parameters.py",
        "share = fraction * binding / self.tip_binding",
        "share = fraction",
    ),
    Fault(
        "errors: the inputs are varied by half of their errors",
        "results/experiments",
        "analysis/inputs.py",
        "math.exp(shift * math.log1p",
        "math.exp(shift / 2 * math.log1p",
    ),
    Fault(
        "ride: it ends half a width behind",
        "discussion",
        "analysis/ride.py",
        "math.ceil(model.cargo.width / axis.spacing)",
        "math.ceil(model.cargo.width / 2 / axis.spacing)",
    ),
    Fault(
        "elastic: a new leg forgets the body's own spread",
        "beyond/forces",
        "simulation/elastic/constants.py",
        "np.sqrt(sigma**2 + 1 / precision)",
        "np.sqrt(sigma**2 + 0 / precision)",
    ),
    Fault(
        "elastic: hops favour one way",
        "beyond/forces",
        "simulation/elastic/sliding.py",
        "k_on, k_off * now.strain * pull",
        "k_on, 1.1 * k_off * now.strain * pull",
    ),
    Fault(
        "elastic theory: binding counts the new leg in the body's spread",
        "beyond/forces",
        "theory/elastic/chain.py",
        "springs.sigma**2 * (1 + 1 / n)",
        "springs.sigma**2 * (1 + 1 / (n + 1))",
    ),
    Fault(
        "elastic theory: sliding is 15% too slow",
        "beyond/measured",
        "theory/elastic/chain.py",
        "2 * springs.hop * n",
        "1.7 * springs.hop * n",
    ),
]
