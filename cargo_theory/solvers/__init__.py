"""From drift and diffusivity to densities: Fokker-Planck, Langevin and MATLAB's `pdepe`."""

import sys
import types

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


class _Package(types.ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module `pdepe` would otherwise hide the function of that name.
        if name == "pdepe" and isinstance(value, types.ModuleType):
            value = value.pdepe
        super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
