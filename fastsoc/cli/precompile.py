"""Compile every kernel into the cache, so that no later run waits for one."""

import argparse
import time

from ..precompilation import precompile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quiet", action="store_true", help="print nothing")


def run(options: argparse.Namespace) -> None:
    began = time.perf_counter()
    precompile()
    if not options.quiet:
        print(f"The kernels are ready, after {time.perf_counter() - began:.0f} s.")
