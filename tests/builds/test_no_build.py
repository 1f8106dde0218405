"""Trees with no compile database, through the command line. Only lines that end in `// rule` may be found."""

import re

import pytest

USE = "{ std::unique_ptr<int> p; return *p; }  // empty-dereference"
GONE = "#include <gone/all.h>\n"


def marked(files):
    return sorted(
        (name, number, mark[1])
        for name, text in files.items()
        for number, line in enumerate(text.split("\n"), 1)
        if (mark := re.search(r"// ([a-z]+-[a-z-]+)$", line))
    )


TREES = {
    "include folders and a later standard": {
        "app/a.cpp": f"#include <lib/api.h>\nint f(Api) {USE}",
        "core/include/lib/api.h": "#include <memory>\n#include <span>\nstruct Api { std::span<int> all; };",
    },
    "a header-only library": {
        "include/lib.hpp": '#pragma once\n#include <memory>\n#include "detail/part.ipp"',
        "include/detail/part.ipp": f"inline int f() {USE}",
    },
    "generated headers and export macros": {
        "a.cpp": f'#include "config.h"\n#include "export.h"\n#include <memory>\nclass MY_API A {{ int f() {USE}\n}};',
    },
    "a standard header that came through a missing one": {
        "a.cpp": f"{GONE}struct A : lib::Widget {{ lib::Size size; int f(lib::Event e) {USE}\n}};",
    },
    "an alias of a pointer to an absent class": {
        "a.cpp": f"{GONE}#include <memory>\nnamespace net {{ using Config = std::shared_ptr<gone_config>; }}\n"
        "using namespace net;\nstruct Server { Config config; };\n"
        "void f() { Server server; gone_config copy = *server.config; }  // empty-dereference",
    },
    "includes as written on Windows": {
        "src/a.cpp": f'#include "..\\Lib\\Base.H"\nint Base::f() {USE}',
        "lib/base.h": "#include <memory>\nstruct Base { int f(); };",
    },
    "a header that the build forces in": {
        "CMakeLists.txt": "target_precompile_headers(app PRIVATE\n  pch/everything.h)",
        "pch/everything.h": "#include <memory>\ntemplate <class T> using Own = std::unique_ptr<T>;",
        "a.cpp": "int f() { Own<int> p; return *p; }  // empty-dereference",
    },
    "a file under a feature's switch": {
        "a.cpp": f'#ifdef MEDIA\n#include "b.h"\nint B::f() {USE}\n#endif',
        "b.h": "#if MEDIA\n#include <memory>\nstruct B { int f(); };\n#endif",
    },
    "a function under a feature's switch": {
        "a.cpp": f"#include <memory>\nint a; int b; int c;\n#if defined(APP_WITH_TLS)\nint f() {USE}\n#endif",
    },
    "an export macro in mixed case": {
        "a.cpp": f"{GONE}#include <memory>\n// This class holds data: {{ a; b; }}\nint holds;\n"
        f"class libExport A : public lib::Base {{ libFunction int g(); int f() {USE}\n}};\n"
        f"struct DllSpec B {{ int f() {USE}\n}};",
    },
    "code under a build option": {
        "a.cpp": f"#include <memory>\n#if defined(GFX_A) || defined(GFX_B)\nint f() {USE}\n#else\nint f() {USE}\n"
        f"#endif\n#ifndef POOLED\nint g();\n#else\nint g() {USE}\n#endif\nint a, b; int c; int d; int e; int h; int i;",
    },
    "a member under a build option, in a header that other units read without it": {
        "a.h": "#pragma once\n#include <memory>\nstruct A { int a; int b; int f();\n"
        "#ifdef TRACING\nstd::unique_ptr<int> log;\n#endif\n};",
        "a.cpp": '#include "a.h"\nint x; int y;\nint A::f() {\n#ifdef TRACING\nlog.reset();\n'
        "a = *log;  // empty-dereference\n#endif\nreturn a; }",
        "b.cpp": '#include "a.h"\nint g(A& a) { return a.f(); }',
    },
    "code that no option turns on": {
        "a.cpp": "#include <memory>\n#define LEGACY 0\nint a; int b; int c; int d;\n"
        + "".join(
            f"{opening}\nint f() {{ std::unique_ptr<int> p; return *p; }}\n#endif\n"
            for opening in ("#if LEGACY", "#ifdef _WIN32", "#if 0")
        ),
    },
    "methods of unknown classes": {
        "a.cpp": GONE + "void f(std::weak_ptr<net::Socket> weak, const json::Value& all, bool careful) {\n"
        "  for (auto& [key, value] : all.items()) {\n"
        "    auto socket = weak.lock();\n"
        "    if (careful && !socket) continue;\n"
        "    socket->send(value.dump());  // unchecked-lock\n"
        "  }\n}",
    },
    "unknown operands": {
        "a.cpp": GONE + "int f(lib::Message& message) {\n"
        "  auto size = std::make_unique<int>(scale(message.header.size, LIB_UNIT));\n"
        "  auto taken = std::move(size);\n"
        "  return *size;  // empty-dereference\n}",
    },
    "a member whose name says that it is a shared_ptr": {
        "a.cpp": GONE + "struct A : lib::Node { void f(); };\n"
        "void A::f() { lib::announce(lib::Node::SharedPtr(this)); }  // owner-from-this\n"
        "void g() { std::make_shared<A>()->f(); }",
    },
    "a field that no guess mends": {
        "a.cpp": "#include <memory>\nstruct Base { Base::Gone gone; std::unique_ptr<int> p; };\n"
        "struct Heir : Base {};\nint f(Heir& heir) { heir.p.reset(); return *heir.p; }  // empty-dereference",
    },
    "what did not compile may have done anything": {
        "a.cpp": GONE + "int a() { std::unique_ptr<int> p; lib::fill(p); return *p; }\n"
        "int b() { std::unique_ptr<int> p; FILL(p); return *p; }\n"
        "int c() { std::unique_ptr<int> p; p = lib::make<int>(); return *p; }\n"
        "int d(lib::Store& store) { std::shared_ptr<int> p; store.load(&p); return *p; }\n"
        "int e(std::weak_ptr<int> w) { auto p = w.lock(); LIB_RETURN_IF(!p, 0); return *p; }\n"
        "int f(std::weak_ptr<int> w) { auto p = w.lock(); CHECK(p) << 1; return *p; }\n"
        "int g() { std::unique_ptr<int> p; p @ 1; return *p; }\n"
        "int h() { std::unique_ptr<int> p; for (auto each : take(p)) {} return *p; }\n"
        "struct Heir : lib::Base { int* data; };\n"
        "int l(std::shared_ptr<Heir>& p) { p.reset(new Heir(gone.size, !gone_)); return *p->data; }\n"
        "void i() { std::unique_ptr<lib::Base> p(new Heir); }\n"
        "void j(lib::Layout& layout) { auto p = std::make_unique<Heir>(); layout.adopt(p.release()); }\n"
        f"int k() {USE}",
    },
}


@pytest.mark.parametrize("name", TREES)
def test_findings_survive_and_none_are_made_up(check, name):
    places, _ = check(TREES[name])
    assert [(file, line, rule) for file, line, _, rule in places] == marked(TREES[name])


def test_a_named_file_for_another_platform_is_read(check):
    code = f"#if _WIN32 && \\\n  !defined(LITE)\n#include <windows.h>\nDWORD WINAPI f(_In_ HANDLE h) {USE}\n#endif"
    assert [line for _, line, *_ in check({"a.cpp": code}, "a.cpp")[0]] == [4]
    assert check({})[0] == []


def test_the_users_word_on_a_switch_holds(check):
    assert check(TREES["a function under a feature's switch"], "--", "-UAPP_WITH_TLS")[0] == []


def test_an_option_is_the_users_or_the_databases_to_set(check, database):
    files = TREES["code under a build option"]
    assert [line for _, line, *_ in check(files, "--", "-UGFX_A", "-UPOOLED")[0]] == [5]
    built = {"build/compile_commands.json": database({"a.cpp": "c++ -DPOOLED"})}
    assert [line for _, line, *_ in check(built)[0]] == [5, 10]


def test_a_mixed_case_export_macro_with_a_database(check, database):
    files = TREES["an export macro in mixed case"]
    places, _ = check(files | {"build/compile_commands.json": database({"a.cpp": "c++"})})
    assert [(file, line, rule) for file, line, _, rule in places] == marked(files)


@pytest.mark.parametrize(
    "code", ["#include <memory>\nstruct A {}; auto a = std::make_shared<A>(1, 2);", "std::mutex a;\n#include <mutex>"]
)
def test_strict_alone_counts_the_errors_that_precompiled_headers_hide(check, code):
    assert [check({"a.cpp": code}, *how)[1].stderr for how in ([], ["--no-precompile"])] == ["", ""]
    _, ran = check({}, "--strict")
    assert (ran.returncode, "a.cpp: 1 compile error" in ran.stderr) == (2, True)


def test_stderr_says_what_was_missing_and_strict_fails(check):
    files = {"a.cpp": f"{GONE}lib::Size size;", "b.cpp": "int b;"}
    _, ran = check(files, "--statistics")
    assert ran.returncode == 0
    for words in ("1 of 2 files had compile errors", "missing headers: gone/all.h", "-p", "flags after --"):
        assert words in ran.stderr
    assert re.search(r"with compile errors +1\n", ran.stderr)

    _, ran = check({}, "--strict")
    assert ran.returncode == 2
    assert "a.cpp: 2 compile errors" in ran.stderr
