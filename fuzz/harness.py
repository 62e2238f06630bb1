"""`python -m fuzz.harness TARGET [libFuzzer's arguments]` runs atheris on one target."""

import logging
import sys
import warnings

import atheris

MEMORY = 2**24  # so that a few bytes which declare a huge graph are refused at once


def main() -> None:
    # Never left, since the readers are imported only when a file needs them.
    atheris.instrument_imports(include=["mstdb.formats"]).__enter__()
    from fuzz.targets import check, targets
    from mstdb import limits

    limits._ALWAYS_FITS, limits.free_memory = MEMORY, lambda: MEMORY
    logging.disable()
    warnings.filterwarnings("error", module="mstdb")
    target = targets()[sys.argv.pop(1)]
    for seed in target.seeds:  # instrumenting takes seconds, which should not count
        check(target, b"\0" + seed)
    atheris.Setup(sys.argv, lambda data: check(target, data))
    atheris.Fuzz()


main()
