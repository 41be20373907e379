"""A predator-prey decision tool for fishery managers. The names in `__init__.pyi` are kept for good."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
