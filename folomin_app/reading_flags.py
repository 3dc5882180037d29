"""The command line's flags for reading a file."""

import argparse
from pathlib import Path

from folomin_core import Survey, read_survey


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--codebook", type=Path)
    parser.add_argument("--sample-size", type=int)


def read_from_flags(path: Path, arguments: argparse.Namespace) -> Survey:
    return read_survey(path, codebook=arguments.codebook, sample_size=arguments.sample_size)
