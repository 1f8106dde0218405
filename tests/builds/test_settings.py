import re
from pathlib import Path

import pytest

from sptrlint.errors import InputError
from sptrlint.ir.types import Kind
from sptrlint.project.parts import Parts
from sptrlint.project.settings import Settings

DOCUMENTED = re.search(r"```toml\n(.*?)```", (Path(__file__).parents[2] / "docs/settings.md").read_text("utf-8"), re.S)[
    1
]


def load_settings(folder):
    return Parts(str(folder)).top.settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_documented_example_loads(write, tmp_path, encoding):
    settings = load_settings(write({"sptrlint.toml": DOCUMENTED.replace("\n", "\r\n").encode(encoding)}))
    assert settings.levels == {"ownership-cycle": "error"}
    assert settings.vocabulary.kind_of("base::Ref") is Kind.SHARED
    part = Parts(str(tmp_path)).top
    assert part.ignored_at(str(tmp_path / "tests/unit/a.cpp")) == {"unchecked-lock"}
    assert part.ignored_at(str(tmp_path / "src/a.cpp")) == set()


def test_every_setting_is_documented():
    page = (Path(__file__).parents[2] / "docs/settings.md").read_text("utf-8")
    assert [name for name in Settings.__struct_encode_fields__ if f"`{name}`" not in page] == []


def test_class_names_may_be_written_as_in_code(write):
    settings = load_settings(write({"sptrlint.toml": '[vocabulary]\nweak-pointers = ["::base::Weak<T>"]'}))
    assert settings.vocabulary.weak_pointers == ("base::Weak",)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("exlude = []", "unknown setting 'exlude'; did you mean 'exclude'?"),
        ("fail_on = 'note'", "did you mean 'fail-on'?"),
        ("select = ['doubleowner']", "did you mean 'double-owner'?"),
        ("[levels]\ndouble-owner = 'warn'", "did you mean 'warning'?"),
        ("[levels]\ncallback-cylce = 'note'", "did you mean 'callback-cycle'?"),
        ("[per-path-ignores]\n'a/' = ['release-leek']", "did you mean 'release-leak'?"),
        ("[vocabulary]\nmutex = ['M']", "did you mean 'mutexes'?"),
        ("[vocabulary]\nmutexes = 'M'", "must be a list"),
        ("exclude = 'tests'", "Expected `array`, got `str` - at `exclude`"),
        ("exclude = ['!']", "pattern"),
        ("extend = 'gone.toml'", "gone.toml, which does not exist"),
        ("extend = 'sptrlint.toml'", "leads round in a circle"),
        ("\nselect = = 1", "line 2"),
    ],
)
def test_mistakes_are_named(write, text, cause):
    with pytest.raises(InputError, match=rf"sptrlint\.toml: .*{re.escape(cause)}"):
        load_settings(write({"sptrlint.toml": text}))
