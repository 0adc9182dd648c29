from .densities import fokker_planck as fokker_planck
from .pdepe import pdepe as pdepe
from .pdepe import pdeval as pdeval
from .walkers import langevin as langevin
