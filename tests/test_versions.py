"""One set of versions for everyone, and a sentence if a library's private parts have moved."""

import re
import tomllib

import pytest
from harness import ROOT, run
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from fishlab.errors import LibraryChanged

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SYSTEMS = [
    ("win32", "nt", "AMD64"),
    ("darwin", "posix", "arm64"),
    ("darwin", "posix", "x86_64"),
    ("linux", "posix", "x86_64"),
    ("linux", "posix", "aarch64"),
]


def lines(name):
    return [line for line in (ROOT / name).read_text(encoding="utf-8").splitlines() if line[0] != "#"]


def in_force(listed, system, minor):
    machine = dict(zip(("sys_platform", "os_name", "platform_machine"), system, strict=True))
    machine |= {"python_version": f"3.{minor}", "python_full_version": f"3.{minor}.0"}
    every = (Requirement(line) for line in listed if line != ".")
    return [each for each in every if not each.marker or each.marker.evaluate(machine)]


def pins(name, system, minor):
    pinned = in_force(lines(name), system, minor)
    assert all(re.fullmatch(r"==[\w.]+", str(each.specifier)) for each in pinned)
    versions = {canonicalize_name(each.name): str(each.specifier)[2:] for each in pinned}
    assert len(versions) == len(pinned)
    return versions


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: f"{system[0]}-{system[2]}")
@pytest.mark.parametrize("minor", range(11, 15))
@pytest.mark.parametrize(
    ("name", "extra"), [("requirements.txt", "notebooks"), ("requirements-dev.txt", "dev")]
)
def test_every_library_has_one_pin_that_fishlab_allows(name, extra, system, minor):
    versions = pins(name, system, minor)
    for wanted in in_force(PROJECT["dependencies"] + PROJECT["optional-dependencies"][extra], system, minor):
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier, "run `make requirements`"


def test_students_get_the_versions_that_ci_tests():
    tested = pins("requirements-dev.txt", SYSTEMS[3], 11)
    for minor in range(11, 15):
        for system in (SYSTEMS[0], SYSTEMS[1], SYSTEMS[3]):
            theirs = pins("requirements.txt", system, minor)
            assert {name for name in theirs.keys() & tested.keys() if theirs[name] != tested[name]} == set()
    assert lines("requirements.txt")[-1] == "."
    assert not [line for line in lines("requirements.txt") + lines("requirements-dev.txt") if "/" in line]


def test_each_library_whose_private_parts_are_used_has_an_upper_bound():
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "fishlab").rglob("*.py"))
    used = set(map(canonicalize_name, re.findall(r'libraries\.(?:private|expect)\(\s*"([\w-]+)', source)))
    assert {"numba", "pytensor", "nutpie", "jupyter-bokeh", "myst-nb"} <= used
    for wanted in map(Requirement, PROJECT["dependencies"]):
        assert wanted.name not in used or "<" in str(wanted.specifier), wanted
    assert used <= {Requirement(line).name for line in PROJECT["dependencies"]}


@pytest.mark.slow
def test_a_numba_that_numbers_its_functions_otherwise_is_noticed(monkeypatch):
    from numba.core.bytecode import FunctionIdentity

    from fishlab.libraries import name_functions_uniquely

    numbered = FunctionIdentity.from_function

    def renamed(function):
        identity = numbered(function)
        identity.unique_id = 1
        return identity

    name_functions_uniquely()
    monkeypatch.setattr(FunctionIdentity, "from_function", renamed)
    with pytest.raises(LibraryChanged, match=r"version [\d.]+ of numba: install the versions"):
        name_functions_uniquely()


@pytest.mark.slow
def test_a_part_that_the_compiler_misses_gives_the_user_one_sentence(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nif 'fishlab.accelerators.compiler' in sys.orig_argv:\n"
        "    import numba, pymc\n    del numba.core.bytecode.FunctionIdentity\n"
    )
    done = run("compile", env={"PYTHONPATH": tmp_path, "FISHLAB_CACHE": tmp_path})
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("fishlab cannot work with version")
