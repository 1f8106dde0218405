import pytest
from fixes.advising import advice_in, findings_of
from fixes.running import output_of

from sptrlint.fixing import apply_fixes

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


def fixed(path):
    advised, _ = advice_in(path)
    assert apply_fixes(findings_of(advised, path)).problems == []
    return path.read_bytes().decode()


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
    assert [line for line, advice in advised if advice and advice.fix] == [9]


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


def test_a_class_that_holds_another_many_times_over_is_looked_at_once(write):
    levels = "".join(f"struct L{level + 1} {{ L{level} a, b, c, d, e, f; }};\n" for level in range(14))
    text = f"#include <memory>\nstruct L0 {{}};\n{levels}std::shared_ptr<L14> top(new L14);\n"
    [(_, advice)], _ = advice_in(write({"a.cpp": text}) / "a.cpp")
    assert advice.factory == "std::make_shared"
