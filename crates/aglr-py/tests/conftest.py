import os
from pathlib import Path

import aglr
import pytest


@pytest.fixture(scope="session")
def examples() -> Path:
    return Path(__file__).parents[3] / "docs" / "examples"


@pytest.fixture(scope="session")
def english(examples: Path) -> aglr.Parser:
    return aglr.Parser.from_file(examples / "english.pcfg")


@pytest.fixture(scope="session")
def atis() -> tuple[Path, list[str], list[int]]:
    """The ATIS grammar's file, its sentences and their published numbers of trees."""
    if "AGLR_DATA" not in os.environ:
        pytest.skip("AGLR_DATA does not name the data folder")
    folder = Path(os.environ["AGLR_DATA"]) / "nl"
    sentences = (folder / "atis.txt").read_text("latin-1").splitlines()
    counts = [int(count) for count in (folder / "atis.counts").read_text().split()]
    return folder / "atis.cfg", sentences, counts
