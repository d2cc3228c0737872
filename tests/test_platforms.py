"""What other systems and other Pythons ask of fishlab, as far as it can be tried on this one."""

import ast
import mimetypes
import re
import shutil
import subprocess
import sys
import tomllib
import urllib.request
from importlib.metadata import packages_distributions

import psutil
import pytest
from harness import FISHLAB, ROOT, serving
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from fishlab.hosting import platforms

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_every_library_that_is_imported_is_declared():
    imported = set()
    for file in (ROOT / "fishlab").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    optional = {"distributed"}  # the extra named dask
    providers = packages_distributions()
    for module in imported - sys.stdlib_module_names - optional - {"fishlab"}:
        assert declared & set(map(canonicalize_name, providers[module])), module


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("make"), reason="it needs make and sh")
@pytest.mark.parametrize("minor", [10, 11, 14, 15])
def test_make_refuses_the_same_pythons_as_pip_with_one_sentence(tmp_path, minor):
    pretender = tmp_path / "python"
    pretender.write_text(
        f"#!{sys.executable}\nimport sys\nsys.version_info = (3, {minor}, 0)\nif sys.argv[1] == '-c': exec(sys.argv[2])"
    )
    pretender.chmod(0o755)
    settings = [f"PYTHON={pretender}", f"VENV={tmp_path}", "UV="]
    done = subprocess.run(
        ["make", *settings, f"{tmp_path}/pyvenv.cfg"], cwd=ROOT, capture_output=True, text=True
    )
    if f"3.{minor}" in SpecifierSet(PROJECT["requires-python"]):
        assert done.returncode == 0, done.stderr
    else:
        assert done.stderr.startswith(f"fishlab needs Python 3.11 to 3.14, and this is 3.{minor}:")


def test_the_manuals_commands_suit_every_shell():
    """Command Prompt knows nothing of single quotes or of comments, and neither it nor PowerShell joins lines."""
    commands = []
    for page in [ROOT / "README.md", *(ROOT / "book").rglob("*.md")]:
        for block in re.findall(r"^```(?:bash|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
            commands += [line for line in block.splitlines() if line.startswith("fishlab ")]
    assert len(commands) > 20
    assert [command for command in commands if re.search(r"\\$| '| #", command)] == []


def test_a_registry_that_calls_scripts_plain_text_is_overruled(monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    assert mimetypes.guess_type("voila.js")[0] == "text/plain"
    platforms.correct_file_types()
    assert mimetypes.guess_type("voila.js")[0] == "text/javascript"


def test_a_busy_machine_has_minutes_to_start_a_lab_and_to_read_its_output():
    from voila.execute import VoilaExecutor

    from fishlab.hosting.server import _voila_config

    executor = VoilaExecutor(None, config=_voila_config())
    assert min(executor.iopub_timeout, executor.startup_timeout) >= 300


@pytest.mark.book
@pytest.mark.skipif(sys.platform != "linux", reason="it imitates macOS with Linux's tools")
def test_a_lab_opens_with_a_macs_long_temporary_folder_and_few_open_files(site, tmp_path):
    folder = tmp_path / "var" / "folders" / "zz" / "zyxvpxvq6csfxvn_n0000000000000" / "T"
    folder.mkdir(parents=True)
    command = ["sh", "-c", 'ulimit -S -n 256 && exec "$@"', "sh", *FISHLAB]
    with serving(command=command, env={"TMPDIR": folder}) as (address, process):
        assert (
            b"application/vnd.jupyter.widget-view" in urllib.request.urlopen(f"{address}labs/tagging").read()
        )
        files_a_visitor, visitors = 13, 40
        assert psutil.Process(process.pid).rlimit(psutil.RLIMIT_NOFILE)[0] > files_a_visitor * visitors


@pytest.mark.skipif(not shutil.which("actionlint"), reason="actionlint is not installed")
def test_the_workflows_pass_actionlint():
    workflows = sorted((ROOT / ".github" / "workflows").glob("*.yml"))
    done = subprocess.run(["actionlint", *workflows], capture_output=True, text=True)
    assert len(workflows) == 2 and done.returncode == 0, done.stdout


def test_every_container_runs_the_one_set_up_script_and_compiles_for_any_processor():
    for files in (
        ["Dockerfile"],
        [".devcontainer/devcontainer.json"],
        [".binder/postBuild", ".binder/start"],
    ):
        text = "".join((ROOT / name).read_text(encoding="utf-8") for name in files)
        assert "deploy/setup.sh" in text and re.search(r'NUMBA_CPU_NAME[=": ]+generic', text), files
