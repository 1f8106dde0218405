import json

import pytest

from sptrlint.project import load_project


@pytest.fixture
def load(write, tmp_path, monkeypatch):
    """Writes the files, and loads the project from inside it."""
    monkeypatch.chdir(tmp_path)

    def load_files(files, *paths, **options):
        write(files)
        return load_project(paths, **options)

    return load_files


@pytest.fixture
def database(tmp_path):
    """The text of a compile database in build/, from {file: command or arguments}."""

    def text(commands):
        entries = [
            {"directory": str(tmp_path / "build"), "file": f"../{file}", key: command}
            for file, command in commands.items()
            for key in ["command" if isinstance(command, str) else "arguments"]
        ]
        return json.dumps(entries)

    return text


@pytest.fixture
def check(write, sptrlint):
    """Runs the command line, and returns its errors and warnings as (file, line, column, rule), and the run."""

    def check_files(files, *arguments):
        write(files)
        ran = sptrlint("check", "--format", "json", "--jobs", "1", *arguments)
        assert ran.stdout, ran.stderr
        findings = [each for each in json.loads(ran.stdout)["findings"] if each["level"] != "note"]
        places = [(*(each["location"][key] for key in ("file", "line", "column")), each["rule"]) for each in findings]
        return sorted(places), ran

    return check_files
