"""Source in, printed IR out."""

import pytest

from sptrlint.ir.printer import show
from sptrlint.pipeline import Options, build_program
from sptrlint.project import load_project

PRELUDE = """
#include <memory>
#include <utility>
struct Base { virtual void run(); int size; };
struct Derived : Base {};
using Ptr = std::shared_ptr<Base>;
"""
CASES = {
    "arrow": ("int arrow(Ptr p) { return p->size; }", "Return(Member(Dereference(p, Base), Base::size, int))"),
    "test": ("void test(Ptr p) { if (!p) return; }", "If(Unary(!, Unary(bool, p)), Return())"),
    "moves": ("void moves(Ptr& a, Ptr& b) { a = std::move(b); }", "Assign(a, Move(b))"),
    "adopts": ("void adopts(Ptr& p) { p.reset(new Derived); }", "Adopted(New(Derived, "),
    "array": ("void array(int n) { delete[] new int[n]; }", "Delete(New(int, array), int, array)"),
    "captures": (
        "void captures(Ptr a, Ptr b) { [=, &b] { a; b; }; }",
        "Lambda[Capture(b, b, by_reference), Capture(a, a)]",
    ),
    "shadows": ("void shadows(int x) { { int x = 1; x = 2; } }", "Assign(x#1, 2)"),
    "dependent": ("template <class T> void dependent(T t) { t->stop(); }", "Call(stop, Dereference(t))"),
    "broken": ("void broken(Ptr p) { missing(p); p.reset(); }", "Call(reset, p, void)"),
}


@pytest.fixture(scope="module")
def bodies(tmp_path_factory):
    source = tmp_path_factory.mktemp("lowering") / "unit.cpp"
    source.write_text(PRELUDE + "\n".join(code for code, _ in CASES.values()))
    program = build_program(load_project([str(source)], database=None, flags=["-std=c++17"]), Options(cache=False))
    return {function.name: show(program.body(function).block) for function in program.all_functions()}


@pytest.mark.parametrize("name", CASES)
def test_the_body_is_lowered(bodies, name):
    assert CASES[name][1] in bodies[name]
