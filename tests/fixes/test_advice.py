import re
import shutil
from collections import Counter

import pytest
from fixes.advising import advice_in, findings_of
from fixes.running import AWKWARD, output_of

from sptrlint.fixing import apply_fixes

MARK = re.compile(r"  // (fix|advice|silent) ?(\d*)$")
PRELUDE = """\
#include <memory>
struct A { A(int = 0, int = 0); virtual ~A(); };
struct B : A { using A::A; };
using Ptr = std::shared_ptr<A>;
Ptr p;
"""
REWRITES = [
    ("Ptr a(new A(1));", "Ptr a = std::make_shared<A>(1);"),
    ("Ptr b {new B}, c ( new A {1, 2} );", "Ptr b = std::make_shared<B>(), c = std::make_shared<A> (1, 2);"),
    ("auto d = std::unique_ptr<A>(new A);", "auto d = std::make_unique<A>();"),
    ("auto e = Ptr(new B);", "auto e = Ptr(std::make_shared<B>());"),
    ("Ptr f = Ptr(new B);", "Ptr f = std::make_shared<B>();"),
    ("Ptr g() { return Ptr(new B); }", "Ptr g() { return std::make_shared<B>(); }"),
    ("auto h() { return Ptr(new B); }", "auto h() { return Ptr(std::make_shared<B>()); }"),
    ("void i() { p = Ptr(new B); }", "void i() { p = std::make_shared<B>(); }"),
    ("void j() { p.reset(new A); }", "void j() { p = std::make_shared<A>(); }"),
    ("void k(Ptr* out) { out->reset(new A); }", "void k(Ptr* out) { *out = std::make_shared<A>(); }"),
    ("struct L { L() : p(new A) {} Ptr p; };", "struct L { L() : p(std::make_shared<A>()) {} Ptr p; };"),
    ("std::unique_ptr<int[]> m(new int[3]());", "std::unique_ptr<int[]> m = std::make_unique<int[]>(3);"),
    ("void n() { p.reset(\n    new A(1)); }", "void n() { p =\n    std::make_shared<A>(1); }"),
    ("Ptr o(  // why\n    new A(/*x=*/1));", "Ptr o =  // why\n    std::make_shared<A>(/*x=*/1);"),
    (
        "void q() { p/*1*/./*2*/reset(/*3*/new/*4*/A/*5*/(1)/*6*/); }",
        "void q() { p/*1*/ =/*2*//*3*/std::make_shared</*4*/A>/*5*/(1)/*6*/; }",
    ),
    ("auto r = Ptr(/* why */ new A);", "auto r = /* why */ std::make_shared<A>();"),
    ("/* größe 大 😀 */ Ptr s(new A);", "/* größe 大 😀 */ Ptr s = std::make_shared<A>();"),
    (
        "auto t = std::shared_ptr<Ptr>(new Ptr(new A));",
        "auto t = std::make_shared<Ptr>(std::make_shared<A>());",
    ),
]


def verdict(advice):
    return "silent" if advice is None else "advice" if advice.fix is None else "fix"


def fixed(path, standard=17):
    advised, _ = advice_in(path, standard)
    assert apply_fixes(findings_of(advised, path)).problems == []
    return path.read_bytes().decode()


@pytest.mark.parametrize("standard", [11, 14, 17, 20])
def test_awkward_expressions_get_their_verdicts(standard):
    lines = AWKWARD.read_text().splitlines()
    advised, errors = advice_in(AWKWARD, standard)
    assert errors == 0
    wrong = []
    for line, advice in advised:
        expected, since = MARK.search(lines[line - 1]).groups()
        if verdict(advice) != (expected if standard >= int(since or 0) else "silent"):
            wrong.append(f"{verdict(advice)}: {lines[line - 1]}")
    assert wrong == []
    if standard == 20:
        assert {line for line, _ in advised} == {number for number, line in enumerate(lines, 1) if MARK.search(line)}


@pytest.mark.needs("g++")
@pytest.mark.parametrize("standard", [11, 20])
def test_awkward_expressions_behave_as_before_once_fixed(tmp_path, standard):
    source = shutil.copyfile(AWKWARD, tmp_path / "awkward.cpp")
    before = output_of(source, standard)
    advised, _ = advice_in(source, standard)
    verdicts = Counter(verdict(advice) for _, advice in advised)
    print(f"C++{standard}: {len(advised)} expressions, {dict(verdicts)}")
    assert len(advised) >= 41
    assert len(apply_fixes(findings_of(advised, source)).fixed) == verdicts["fix"] >= 10
    assert output_of(source, standard) == before
    assert "fix" not in [verdict(advice) for _, advice in advice_in(source, standard)[0]]


def test_rewrites_are_tidy_and_keep_comments(write):
    before, after = ("\n".join(column) for column in zip(*REWRITES, strict=True))
    source = write({"a.cpp": PRELUDE + before}) / "a.cpp"
    assert fixed(source).removeprefix(PRELUDE).splitlines() == after.splitlines()
    assert advice_in(source) == ([], 0)


def test_an_inner_namespace_called_std_does_not_hide_the_factory(write):
    text = "#include <memory>\nnamespace my { namespace std {} ::std::shared_ptr<int> p(new int(1)); }\n"
    source = write({"a.cpp": text}) / "a.cpp"
    assert "p = ::std::make_shared<int>(1);" in fixed(source)
    assert advice_in(source) == ([], 0)


def test_a_class_that_is_half_understood_gets_no_fix(write):
    text = """\
#include <memory>
#include <absent/toolkit.h>
struct Window : Widget { Window() {} };
struct Damaged { Damaged() {} int broken = ; };
struct Plain { Plain(const void* = nullptr) {} };
std::shared_ptr<Window> window(new Window());
std::shared_ptr<Damaged> damaged(new Damaged());
std::shared_ptr<Plain> guessed(new Plain(TOOLKIT_NO_PARENT));
std::shared_ptr<Plain> plain(new Plain());
"""
    advised, errors = advice_in(write({"a.cpp": text}) / "a.cpp")
    assert errors > 0
    assert [line for line, advice in advised if verdict(advice) == "fix"] == [9]


@pytest.mark.needs("g++", "boost/shared_ptr.hpp")
def test_boost_gets_its_own_factory_and_header_once(write):
    text = """\
#include <cstdio>
#include <boost/shared_ptr.hpp>  // pointers
#include <boost/scoped_ptr.hpp>
int main() {
    boost::shared_ptr<int> a(new int(1));
    a.reset(new int(*a + 1));
    boost::scoped_ptr<int> b(new int(3));
    std::printf("%d %d", *a, *b);
}
"""
    source = write({"a.cpp": text.replace("\n", "\r\n")}) / "a.cpp"
    after = fixed(source)
    assert "// pointers\r\n#include <boost/make_shared.hpp>\r\n#include <boost/scoped_ptr.hpp>" in after
    assert after.count("boost::make_shared<int>") == 2
    assert output_of(source) == "2 3"


@pytest.mark.needs("boost/shared_ptr.hpp")
def test_boost_header_is_not_added_under_a_condition(write):
    text = "#ifndef OTHER\n#include <boost/shared_ptr.hpp>\n#endif\nboost::shared_ptr<int> a(new int(1));\n"
    [(_, advice)], _ = advice_in(write({"a.cpp": text}) / "a.cpp")
    assert (advice.factory, advice.fix) == ("boost::make_shared", None)
