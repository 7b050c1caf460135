"""Runs other packages' test suites with `aglr.lark.Lark` in the place of Lark's class.

FOLDER has `suites.tsv`, which lists the packages, and the pytest plugin `swap_lark.py`. Each suite
must pass as many tests as it does with Lark. In all but Lark's own, Lark must parse nothing.

The packages are downloaded and unpacked, never installed, so that none brings its own Lark. What
else they need is installed into the running Python, so use a virtual environment.
"""

import argparse
import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# A suite is quick if it takes no longer than this with Lark itself.
QUICK_SECONDS = 10
PIP = [sys.executable, "-m", "pip", "--quiet"]


def unpacked(suite: dict[str, str], cache: Path) -> Path:
    """The folder of a package's source distribution."""
    package = suite["package"]
    home = cache / f"{package}-{suite['version']}"
    if not (home / "source").is_dir():
        wanted = f"{package}=={suite['version']}"
        download = ["download", "--no-deps", "--no-binary", package, "--dest", str(home), wanted]
        subprocess.run([*PIP, *download], check=True)
        if extras := suite["extra requirements"].split():
            subprocess.run([*PIP, "install", *extras], check=True)
        shutil.unpack_archive(next(home.glob("*.tar.gz")), home / "source")
    return next((home / "source").iterdir())


def passes(suite: dict[str, str], folder: Path, cache: Path) -> bool:
    source = unpacked(suite, cache)
    paths = os.pathsep.join(map(str, [folder, source / "src", source]))
    # mappyfile would otherwise take Lark's Cython plugin where that is installed.
    environment = {**os.environ, "PYTHONPATH": paths, "MAPPYFILE_USE_CYTHON": "False"}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "swap_lark", "--tb=short"]
    if suite["package"] != "lark":
        # The plugin counts only parsing, so a parser that Lark had to build would go unseen.
        command += ["-W", "error::aglr.lark.FallbackWarning"]
    command += shlex.split(suite["pytest arguments"])
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)

    wanted = next(int(value) for key, value in suite.items() if key.startswith("passed with"))
    passed = number_in(done.stdout, r"(\d+) passed")
    fell_back = number_in(done.stdout, r"reached_lark=(\d+)")
    is_good = passed >= wanted and (fell_back == 0 or suite["package"] == "lark")
    if not is_good or done.returncode != 0:
        print(done.stdout, done.stderr)
    print(f"{suite['package']}: {passed} of {wanted} passed; Lark read {fell_back} texts")
    return is_good and done.returncode == 0


def number_in(output: str, pattern: str) -> int:
    """The number in the last match, or -1 if pytest did not get as far as printing it."""
    return int([-1, *re.findall(pattern, output)][-1])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("packages", nargs="*", help="`all`, or names [default: the quick suites]")
    parser.add_argument("--cache", type=Path, help="keep the downloads here for the next run")
    arguments = parser.parse_args()
    with (arguments.folder / "suites.tsv").open(newline="") as file:
        suites = list(csv.DictReader(file, delimiter="\t"))
    if unknown := set(arguments.packages) - {"all", *(suite["package"] for suite in suites)}:
        parser.error(f"there is no suite of {', '.join(sorted(unknown))}")
    if not arguments.packages:
        suites = [suite for suite in suites if float(suite["user CPU seconds"]) <= QUICK_SECONDS]
    elif "all" not in arguments.packages:
        suites = [suite for suite in suites if suite["package"] in arguments.packages]
    with tempfile.TemporaryDirectory() as scratch:
        cache = (arguments.cache or Path(scratch)).resolve()
        results = [passes(suite, arguments.folder.resolve(), cache) for suite in suites]
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
