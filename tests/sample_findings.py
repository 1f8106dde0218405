"""Findings built by hand, for testing the reports apart from the analysis."""

from sptrlint.findings import Edge, Edit, Finding, Fix, Location, Node, Related, Step, Witness

DOWNLOAD = """\
#include <functional>
#include <memory>

struct Download : std::enable_shared_from_this<Download> {
    std::function<void(int)> on_chunk_;
    int bytes_ = 0;

    void start() {
        on_chunk_ = [self = shared_from_this()](int size) { self->bytes_ += size; };
    }
};
"""
SERVICE = """\
#include <memory>

void Service::reload() {
    config_ = std::shared_ptr<Config>(new Config());
}

std::shared_ptr<Config> Service::config() {
    return config_;  /* no lock */
}

void Service::drop() {
    delete config_.get();
}
"""
HOSTILE = '</script><img src=x onerror="window.hacked=1"> & {0} [a](b) 100% \x1b[31m\u202e\n::error::x'


def at(file, text, occurrence=0):
    """Where `text` stands in the file."""
    lines = file.read_text(encoding="utf-8").split("\n")
    line = [number for number, content in enumerate(lines, 1) if text in content][occurrence]
    column = lines[line - 1].index(text) + 1
    return Location(str(file), line, column, column + len(text))


def plain(location, rule="double-owner", level="error", function="f", **fields):
    witness = Witness("f()", (Step(location, "it is adopted again", "x", 1, 1),), (Node("x", "X", "object"),), ())
    defaults = {"message": "X has two owners", "help": "copy the owner", "witness": witness}
    return Finding(rule, level, location=location, function=function, **defaults | fields)


def cycle(folder):
    file = folder / "src" / "download.cpp"
    store, capture = at(file, "on_chunk_", 1), at(file, "self")
    witness = Witness(
        "Download::start(), with *this owned by its caller",
        (
            Step(capture, "`self` takes a share of the Download", "download", 1, 2),
            Step(store, "the closure is stored in on_chunk_", "download", 2, 2),
            Step(None, "the caller lets go; nothing clears on_chunk_", "download", 2, 1, "leaked"),
        ),
        (
            Node("download", "Download", "object"),
            Node("closure", "closure", "closure"),
            Node("caller", "caller", "variable", 0, 2),
        ),
        (
            Edge("download", "closure", "on_chunk_", "value", since=1, on_cycle=True),
            Edge("closure", "download", "self", "strong", on_cycle=True),
            Edge("caller", "download", "", "strong", until=2),
        ),
    )
    return Finding(
        "callback-cycle",
        "warning",
        "Download owns a closure that owns Download, so it is never freed",
        store,
        "Download::start",
        "capture weak_from_this() and lock it inside the closure",
        witness,
        (Related(at(file, "on_chunk_"), "on_chunk_ is declared here"),),
        cycle=("Download::on_chunk_",),
    )


def race(folder):
    file = folder / "src" / "service.cpp"
    write, read = at(file, "config_"), at(file, "config_", 1)
    witness = Witness(
        "Service::config() and Service::reload() on two threads",
        (
            Step(read, "reads the control block of config_", "config", 1, 1, thread="reader"),
            Step(write, "replaces config_, which frees the Config", "config", 1, 0, thread="writer"),
            Step(read, "counts on the freed block", "config", outcome="use after free", thread="reader"),
        ),
        (Node("service", "Service", "object"), Node("config", "Config", "object", until=1)),
        (Edge("service", "config", "config_", "strong", until=1),),
        ("both methods can run at once",),
    )
    message = "config_ is written while another thread copies it"
    related = (Related(read, "the other access"),)
    return Finding(
        "unsynchronized-write", "warning", message, write, "Service::reload", "take a lock", witness, related
    )


def note(folder):
    new = at(folder / "src" / "service.cpp", "std::shared_ptr<Config>(new Config())")
    edit = Edit(new.line, new.column, new.line, new.end_column, "std::make_shared<Config>()")
    fix = Fix("use std::make_shared", (edit,), "")
    return plain(new, "prefer-make-shared", "note", message="Config takes two allocations", fix=fix)


def error(folder):
    return plain(at(folder / "src" / "service.cpp", "delete"), function="Service::drop")


def hostile(folder):
    """Every piece of text, the file's name and its source try to break out of the report."""
    file = folder / "a b#,%<é>.cpp"
    file.write_text(f'\tf("界😀", victim); // {HOSTILE}\n', encoding="utf-8")
    where = at(file, "victim")
    witness = Witness(
        HOSTILE,
        (Step(where, HOSTILE, "a", 1, 2, HOSTILE, HOSTILE),),
        (Node("a", HOSTILE, "object"),),
        (Edge("a", "a", HOSTILE, "strong", on_cycle=True),),
        (HOSTILE,),
    )
    return Finding("ownership-cycle", "warning", HOSTILE, where, HOSTILE, HOSTILE, witness, (Related(where, HOSTILE),))


def lay_out(folder):
    """Writes the sources, and returns a note, a cycle, a race and an error."""
    (folder / "src").mkdir(parents=True, exist_ok=True)
    (folder / "src" / "download.cpp").write_text(DOWNLOAD)
    (folder / "src" / "service.cpp").write_text(SERVICE)
    return [note(folder), cycle(folder), race(folder), error(folder)]
