"""The installed product works in a fresh environment, away from the checkout."""

import os
import subprocess
import sys

import pytest
from runs.projects import TWO_OWNERS


def call(*command, cwd=None):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")


def succeed(*command):
    ran = call(*command)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def as_wheel(repository, folder):
    """Through the source distribution, so that it too is known to be whole."""
    succeed(sys.executable, "-m", "build", "--outdir", folder, repository)
    (wheel,) = folder.glob("*.whl")
    return wheel


def as_address(repository, _folder):
    return f"git+{repository.as_uri()}"


@pytest.mark.needs("git")
@pytest.mark.parametrize("package", [as_wheel, as_address])
def test_check_and_explain_work_once_installed(write, product_repository, tmp_path_factory, package):
    environment = tmp_path_factory.mktemp("environment")
    succeed(sys.executable, "-m", "venv", "--without-pip", environment)
    requirement = package(product_repository, tmp_path_factory.mktemp("dist"))
    succeed(sys.executable, "-m", "pip", "--python", environment, "install", "--no-compile", requirement)
    project, program = write({"twice.cpp": TWO_OWNERS}), environment / "bin" / "sptrlint"

    for form in ("text", "sarif", "html"):
        ran = call(program, "check", "--no-cache", "--format", form, cwd=project)
        assert (ran.returncode, ran.stderr) == (1, "")
        assert "double-owner" in ran.stdout
    assert "```cpp" in call(program, "explain", "double-owner", cwd=project).stdout
    assert not list(environment.glob("lib/*/site-packages/rules"))
