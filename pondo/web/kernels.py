"""Compiles the kernels when an image is built, so that no start and no first fit waits for them.

`python -m pondo.web.kernels` leaves them in NUMBA_CACHE_DIR. numba reads them only from a folder that it
can also write to, so a server starts by copying them from PONDO_KERNELS. numba keeps a kernel by processor,
and so on another processor it finds none, and compiles its own.
"""

import logging
import os
import shutil
import warnings

log = logging.getLogger("pondo")


def copy_prebuilt() -> None:
    """Call this before the model is imported. It does nothing unless both variables are set."""
    built, cache = os.environ.get("PONDO_KERNELS"), os.environ.get("NUMBA_CACHE_DIR")
    if built and cache:
        try:
            shutil.copytree(built, cache, dirs_exist_ok=True, copy_function=shutil.copyfile)
        except OSError as error:
            log.warning("The prebuilt kernels could not be copied, so they will be compiled: %s", error)


def compile_all() -> None:
    """Uses every bundled lake as a user would, which needs no list of kernels."""
    import pondo
    from pondo.files.lakes import bundled_lakes
    from pondo.fitting.record import example_record
    from pondo.web.serving import warm_server

    warm_server()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # so few draws leave a fit in doubt
        for lake in bundled_lakes().values():
            for uncertainty in (False, True):
                pondo.simulate(lake, runs=10, years=5, uncertainty=uncertainty)
            record = lake.fit.record.encode() if lake.fit else example_record(lake)
            pondo.simulate(pondo.fit(lake, record, draws=10).lake, runs=10, years=5)


if __name__ == "__main__":
    compile_all()
