"""Fit lifetime distributions with JAX.

The public names are listed in ``__init__.pyi``. They load on first use, so that importing the
package, and ``jaxlife --help``, do not wait for JAX.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
