import pytest
import sample_findings


@pytest.fixture
def findings(tmp_path, monkeypatch):
    """A note, a cycle, a race and an error, with their sources in the current folder."""
    monkeypatch.chdir(tmp_path)
    return sample_findings.lay_out(tmp_path)
