import codecs

import pytest

from sptrlint.errors import InputError
from sptrlint.project.sources import MAX_SOURCE_BYTES, read_source


@pytest.mark.parametrize(
    ("words", "encoding", "bom"),
    [
        ("naïve 表示", "utf-8", b""),
        ("naïve 表示", "utf-8", codecs.BOM_UTF8),
        ("naïve 表示 🙂", "utf-16-le", codecs.BOM_UTF16_LE),
        ("naïve 表示", "utf-16-be", codecs.BOM_UTF16_BE),
        ("naïve", "utf-16-le", b""),
        ("naïve", "utf-16-be", b""),
        ("naïve", "utf-32-le", codecs.BOM_UTF32_LE),
        ("释放资源", "gbk", b""),
        ("中", "gbk", b""),
        ("リソースを解放する", "shift_jis", b""),
        ("表", "shift_jis", b""),
        ("表示", "shift_jis", b""),
        ("釋放資源的時候", "big5", b""),
        ("café déjà", "latin-1", b""),
        ("Größe", "latin-1", b""),
        ("größer üben", "latin-1", b""),
        ("ação", "latin-1", b""),
        ("Ünïcödé", "latin-1", b""),
        ("it\u2019s \u201cquoted\u201d", "cp1252", b""),
        ("освободить память и выйти", "cp1251", b""),
    ],
)
def test_reads_the_text_and_can_write_the_same_bytes(write, words, encoding, bom):
    text = f'auto words = "{words}";\r\nint main() {{}}\r\n'
    data = bom + text.encode(encoding)
    source = read_source(write({"a.cpp": data}) / "a.cpp")
    assert source.text == text
    assert source.encode(source.text) == data


def test_a_stray_byte_leaves_the_rest_utf8(write):
    data = "// café naïve 表示\n".encode() + b"// \xa9 2020\n"
    source = read_source(write({"a.cpp": data}) / "a.cpp")
    assert (source.lines[0], len(source.lines[1])) == ("// café naïve 表示", len("// c 2020"))
    assert source.encode(source.text) == data


def test_lines_end_only_where_a_compiler_ends_them(write):
    assert read_source(write({"a.cpp": "a\fb\u2028c\r\nd\re\n"}) / "a.cpp").lines == ["a\fb\u2028c", "d", "e", ""]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"\x7fELF\2\1\1" + bytes(range(256)) * 4 + bytes(9), "binary"), (codecs.BOM_UTF16_LE + b"a\0b", "broken UTF-16")],
    ids=["binary", "cut short"],
)
def test_refuses_what_is_not_text(write, data, cause):
    with pytest.raises(InputError, match=rf"a\.cpp: .*{cause}"):
        read_source(write({"a.cpp": data}) / "a.cpp")


def test_refuses_a_file_past_the_limit(tmp_path):
    with open(tmp_path / "a.cpp", "wb") as file:
        file.truncate(MAX_SOURCE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 32 MiB"):
        read_source(tmp_path / "a.cpp")
