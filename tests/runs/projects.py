"""Small projects for the tests of how the work runs."""

import json

TWO_OWNERS = """\
#include <memory>
void twice() {
    int* raw = new int(1);
    std::shared_ptr<int> first(raw);
    std::shared_ptr<int> second(raw);
}
"""

LINKS = """\
#pragma once
#include <memory>
struct Child;
struct Parent { std::shared_ptr<Child> child; };
struct Child { LINK<Parent> parent; };
"""
WEAK_LINKS = LINKS.replace("LINK", "std::weak_ptr")
STRONG_LINKS = LINKS.replace("LINK", "std::shared_ptr")
FAMILY = """\
#include "links.h"
void adopt() {
    auto parent = std::make_shared<Parent>();
    parent->child = std::make_shared<Child>();
    parent->child->parent = parent;
}
"""

COMMON = """\
#pragma once
#include <functional>
#include <memory>
#include <string>
#include <vector>

template <class Value>
struct Box {
    explicit Box(std::shared_ptr<Value> value) : value_(std::move(value)) {}
    std::shared_ptr<Value> value_;
};

inline std::shared_ptr<int> shared_number() { return std::shared_ptr<int>(new int(1)); }
"""
_SERVICE = """\
#include "common.h"

struct Service# : std::enable_shared_from_this<Service#> {
    void start() { on_idle_ = HANDLER; }
    std::function<void()> on_idle_;
};

void launch#() {
    auto box = std::make_shared<Box<Service#>>(std::make_shared<Service#>());
    box->value_->start();
}
"""


def services(count):
    """Units that share enough for precompiled headers to pay. Those with an even number leak."""
    handlers = ("[self = shared_from_this()] {}", "[self = weak_from_this()] {}")
    sources = {
        f"service{n}.cpp": _SERVICE.replace("HANDLER", handlers[n % 2]).replace("Service#", f"Service{n}")
        for n in range(count)
    }
    return {"common.h": COMMON} | {name: text.replace("launch#", name[:-4]) for name, text in sources.items()}


def unbuilt_services(count):
    """The same, amid what a tree with no build lacks: a library, a generated header and a standard include."""
    files = services(count)
    files["gen/config.h.in"] = "#pragma once\n#cmakedefine HAVE_QUEUE\n"
    files["node.h"] = (
        '#pragma once\n#include <gone/node.h>\n#include "gen/config.h"\n#include "common.h"\n'
        "struct GONE_API Node : gone::Base { gone::Name name; std::map<int, std::shared_ptr<Node>> next;\n"
        "  int size() { return name.size() + GONE_MARGIN; } };\n"
    )
    for n in range(count):
        use = ("gone::Name::Part part;", "int a[GONE_MARGIN];", "auto size = node.name.size;")[n % 3]
        files[f"service{n}.cpp"] = '#include "node.h"\n' + files[f"service{n}.cpp"]
        files[f"service{n}.cpp"] += f"void use{n}(Node& node) {{ {use} }}\n"
    return files


def leaks_among(count):
    return [(f"service{n}.cpp", "callback-cycle") for n in range(0, count, 2)]


def database(folder, files, flags=""):
    entries = [
        {"directory": str(folder), "file": name, "command": f"c++ -std=c++17 {flags} -c {name}"}
        for name in files
        if name.endswith(".cpp")
    ]
    return {"compile_commands.json": json.dumps(entries)}


def bugs_in(analysis):
    return [(each.location.file.rpartition("/")[2], each.rule) for each in analysis.findings if each.level != "note"]


def reported(ran):
    """The errors and warnings of a run with `--format json`."""
    findings = json.loads(ran.stdout)["findings"]
    return sorted((each["location"]["file"], each["rule"]) for each in findings if each["level"] != "note")
