"""What survives in libclang's tree."""

import os
import subprocess
import sys

import pytest
from clang.cindex import CursorKind

from sptrlint.errors import InputError
from sptrlint.frontend.diagnostics import errors_of
from sptrlint.frontend.invocation import MAX_BRACKET_DEPTH
from sptrlint.frontend.parsing import parse

GONE = "#include <gone/all.h>\n"


@pytest.fixture
def parsed(load):
    def parse_first(files, *paths, **options):
        files = {"a.cpp": files} if isinstance(files, str) else files
        project = load(files, *paths, **options)
        return parse(project.units[0], project.scope.is_project_file)

    return parse_first


def errors_left(result):
    return [error.message for error in errors_of(result.tu) if not error.missing_header]


def type_of(result, name):
    own = (
        top
        for top in result.tu.cursor.get_children()
        if top.location.file and top.location.file.name in result.files[:1]
    )
    kinds = (CursorKind.FIELD_DECL, CursorKind.VAR_DECL)
    found = (each for top in own for each in top.walk_preorder() if each.spelling == name and each.kind in kinds)
    return next(found).type.get_canonical().spelling


MENDED = {
    "export macro on a class": "class LIB_API A { int* kept; };",
    "export macro on a function": "LIB_EXPORT int f(); LIBFN void g(); int LIB_CALL h(); int* kept;",
    "a variable that looks like a class": "struct span { int a, b; }; struct span all{1, 2}; span* p; int* kept;",
    "namespace macros": "LIB_BEGIN\nstruct A { int* kept; };\nLIB_END\n",
    "annotations": "struct A { void f() LIB_NOTHROW; int* kept GUARDED_BY(lock); NO_COPY(A); };",
    "test macro": "TEST(Suite, Name) { int* kept; }\nTEST(Suite, Other) {}",
    "unknown base": "struct A : lib::Base, Other<A> { A() : Base(1) {} int* kept; };",
    "unknown members": "struct A { Handle h; lib::v2::Array<int, 3> a; Map<Key, int>::Entry e; int* kept; };",
    "unknown bound": "struct A { char name[NAME_LENGTH]; int* kept; };",
    "unknown namespace": "using namespace lib; namespace po = lib::options; struct A { po::Table t; int* kept; };",
    "unknown range": "void f(const lib::List& all) { for (auto& each : all) { int* kept; } }",
    "member template": "void f(lib::Json& j) { if (j.get<int>()) { int* kept; } }",
    "integer types": "struct A { uint32_t a; size_t b; int* kept; };",
    "Microsoft's keywords": "struct __declspec(novtable) A { __int64 size; int* kept; };",
    "later syntax": "template <class T> concept Any = true; void f(Any auto) { int* kept; }",
    "Microsoft's annotations": "struct A { void LIB_CC f(_In_ DWORD n, _Out_writes_(n) char* to); int* kept; };",
    "a class that is only declared": "namespace lib { class Loop; } struct A { lib::Loop loop; int* kept; };",
    "one class by two names": "using namespace net; void f(net::Buffer*); void g(Buffer* b) { f(b); int* kept; }",
    "fields and operators": "void f(lib::M& m) { if (2u < m.a.b.size() && m.c == 1) { int* kept = m.d; } }",
    "a range that is nothing known": "struct A {}; void f(A a) { for (auto each : a.items) { int* kept; } }",
    "a type in capitals": "void f(const FORMAT* a);\nFORMAT\ng(); void h(lib::A a2) { a2.x = a2.y; int* kept; }",
    "a result in capitals": "struct A { STATUS __cdecl f(); HRESULT __stdcall g(); int* kept; };",
    "a guess that proves wrong": "struct A { Later* later; int* kept; }; struct Later {};",
}


@pytest.mark.parametrize("name", MENDED)
def test_code_after_a_missing_header_survives(parsed, name):
    result = parsed(GONE + MENDED[name])
    assert result.errors > 0
    assert result.missing_headers == ("gone/all.h",)
    assert type_of(result, "kept") == "int *"
    assert errors_left(result) == []


def test_standard_headers_and_unknown_pointees(parsed):
    result = parsed(
        GONE + "struct A : lib::Node, std::enable_shared_from_this<A> {\n"
        "  std::shared_ptr<lib::Texture> texture; std::vector<std::unique_ptr<Widget>> widgets;\n"
        "  std::function<void(Event)> handler;\n"
        "  void f() { auto self = shared_from_this(); auto made = std::make_shared<A>(lib::size(), LIB_FLAG); } };"
    )
    assert type_of(result, "texture") == "std::shared_ptr<lib::Texture>"
    assert type_of(result, "widgets") == "std::vector<std::unique_ptr<Widget>>"
    assert type_of(result, "handler") == "std::function<void (Event)>"
    assert type_of(result, "self") == type_of(result, "made") == "std::shared_ptr<A>"


def test_a_missing_boost_keeps_its_pointers(parsed):
    result = parsed(
        "#include <boost/gone.hpp>\n"
        "struct A : boost::enable_shared_from_this<A>, boost::noncopyable {\n"
        "  boost::mutex mutex; boost::asio::ip::tcp::socket socket; boost::function<void()> done;\n"
        "  void f(std::vector<boost::weak_ptr<A>> all) { boost::mutex::scoped_lock lock(mutex);\n"
        "    done = boost::bind(&A::g, shared_from_this());\n"
        "    BOOST_FOREACH(auto each, all) { auto peer = each.lock(); } }\n"
        "  void g(); };"
    )
    assert type_of(result, "peer") == "boost::shared_ptr<A>"
    assert errors_left(result) == []


def test_a_missing_qt(parsed):
    result = parsed(
        "#include <QObject>\nclass A : public QObject { Q_OBJECT\npublic slots: void f() { emit done(); }\n"
        "signals: void done();\nprivate: QList<int> all; int* kept; };"
    )
    assert type_of(result, "kept") == "int *"
    assert errors_left(result) == []


@pytest.mark.needs("boost/version.hpp")
def test_boost_that_newer_clang_would_reject(parsed):
    assert parsed("#include <boost/numeric/conversion/cast.hpp>\nint a = boost::numeric_cast<int>(1.5);").errors == 0


def test_include_folders_are_inferred(parsed):
    files = {
        "app/a.cpp": '#include <lib/api.h>\n#include "time.h"\n#include <ctime>\n#include <zip.h>\n'
        "Api a; Clock b; Zip c;",
        "core/include/lib/api.h": "#define DETAIL <impl/detail.h>\n#include DETAIL\nstruct Api : Detail {};",
        "core/src/impl/detail.h": "struct Detail {};",
        "util/time.h": "struct Clock {};",
        "third_party/zip/include/zip.h": "#include <crc.h>\nstruct Zip {};",
        "third_party/crc/crc.h": "",
    }
    assert parsed(files, "app/a.cpp").first_error == ""


def test_headers_are_found_by_the_names_they_would_be_installed_under(parsed):
    files = {"a.cpp": "#include <shop/cart.h>\n#include <other/cart.h>\nCart a;"}
    files |= {"CMakeLists.txt": "project(Shop CXX)", "src/cart.h": "struct Cart {};"}
    result = parsed(files, "a.cpp")
    assert (result.errors, result.missing_headers) == (1, ("other/cart.h",))


def test_a_generated_header_is_made_from_its_template(parsed):
    template = "#cmakedefine HAVE_POINTERS\n#cmakedefine01 LIB_DEBUG\n#define LIB_SIZE @SIZE@\n#define LIB_NS lib\n"
    code = '#include "lib/config.h"\n#if HAVE_POINTERS && !LIB_DEBUG\nnamespace LIB_NS { int kept[LIB_SIZE]; }\n#endif'
    result = parsed({"a.cpp": code, "include/lib/config.h.in": template})
    assert (result.errors, type_of(result, "kept")) == (0, "int[1]")
    assert os.path.realpath("include/lib/config.h.in") in result.files


@pytest.mark.parametrize("with_database", [False, True])
def test_includes_as_written_on_windows(parsed, database, with_database):
    files = {"src/a.cpp": '#include "..\\Lib\\One.h"\n#include <net\\TWO.H>\nOne one; Two kept;'}
    files |= {"lib/one.h": "struct One { int a; };", "include/net/two.h": "using Two = long;"}
    if with_database:
        files["build/compile_commands.json"] = database({"src/a.cpp": "c++ -I../include"})
    result = parsed(files, "src/a.cpp")
    assert (type_of(result, "kept"), result.missing_headers) == ("long", ())


def test_a_header_that_its_includer_leaves_out_is_parsed_alone(parsed):
    result = parsed({"a.cpp": '#ifdef ELSEWHERE\n#include "b.h"\n#endif', "b.h": "int* kept;"}, "b.h")
    assert [each.spelling for each in result.tu.cursor.get_children()] == ["kept"]


def test_headers_in_other_encodings_lead_to_each_other(parsed):
    files = {"a.cpp": '#include "b.h"\nC kept;', "b.h": '#include "c.h"\n'.encode("utf-16")}
    files["c.h"] = '#include "d.h"\n// 表\nusing C = D;'.encode("shift_jis")
    result = parsed(files | {"d.h": "using D = long;".encode("utf-16-le")})
    assert (result.errors, type_of(result, "kept")) == (0, "long")


@pytest.mark.parametrize(
    "flag", ["-march=unheard-of", "-mfpu=neon", "--target=unheard-of", "--sysroot=/gone", "-nostdinc"]
)
def test_flags_for_another_machine(parsed, database, flag):
    files = {"a.cpp": "#include <memory>\n", "build/compile_commands.json": database({"a.cpp": f"g++ {flag}"})}
    assert parsed(files).first_error == ""


def test_code_that_gcc_accepts(parsed):
    assert parsed("void f(int n) throw(int) { register int a; char b[] = {n}; }").first_error == ""


def test_nesting_past_the_limit_is_refused(parsed):
    depth = MAX_BRACKET_DEPTH + 1
    with pytest.raises(InputError, match=r"a\.cpp:1: brackets nest deeper"):
        parsed("void f() " + "{" * depth + "}" * depth)


def test_the_wrong_wheel_is_named():
    script = "from sptrlint.frontend.libclang import cindex, index; del cindex.Config.resource_dir; index()"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "has overwritten 'libclang-ng'" in ran.stderr
