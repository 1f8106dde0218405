// Each marked line has a `new` that a smart pointer adopts. The mark says what it gets:
//   fix      advice and a rewrite
//   advice   advice alone
//   silent   nothing
// "fix 14" is silent before C++14. The program prints all that a wrong rewrite could change.
#include <atomic>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <new>
#include <string>
#include <vector>

void say(const char* what, long value = 0) { std::printf("%s %ld\n", what, value); }

int counter = 0;
int next() { return ++counter; }

struct Loud {
    Loud() { say("Loud"); }
    explicit Loud(int a) : id(a) { say("Loud", a); }
    Loud(int a, int b) : id(a) { say("Loud", a * 100 + b); }
    virtual ~Loud() { say("~Loud", id); }
    int id = 0;
};
struct Louder : Loud {
    using Loud::Loud;
};
struct Takes {
    explicit Takes(const Loud* loud) { say("Takes", loud != nullptr); }
};

namespace forms {
using Handle = std::shared_ptr<Loud>;
std::shared_ptr<Loud> global(new Loud(1));  // fix

struct Members {
    Members() : first(new Loud(2)),  // fix
                second{new Louder(3)} {}  // fix 14
    void renew() { first.reset(new Loud(4)); }  // fix
    std::shared_ptr<Loud> first;
    std::unique_ptr<Loud> second;
    std::shared_ptr<Loud> third{new Loud(5)};  // fix
};

std::unique_ptr<Loud> returned() { return std::unique_ptr<Loud>(new Louder(6)); }  // fix 14
void which(const std::shared_ptr<Loud>&) { say("base"); }
void which(const std::shared_ptr<Louder>&) { say("derived"); }
void by_default(Handle = Handle(new Loud(7))) {}  // fix

struct Outer {
    Outer(Handle, int) { say("Outer"); }
};
struct Self : std::enable_shared_from_this<Self> {};

void run() {
    Members().renew();
    returned();
    by_default();
    std::shared_ptr<Loud> plain(new Loud);  // fix
    std::shared_ptr<Loud> left(new Loud(8)), right(new Loud(9));  // fix
    std::shared_ptr<const Loud> constant(new const Loud(10));  // fix
    std::shared_ptr<void> erased(new Loud(11));  // fix
    std::shared_ptr<Loud> wrapped((new Loud(12)));  // fix
    auto deduced = std::shared_ptr<Loud>(new Louder(13));  // fix
    which(deduced);
    which(std::shared_ptr<Loud>(new Louder(14)));  // fix
    which(static_cast<Handle>(new Louder(15)));  // fix
    which((Handle) new Louder(16));  // fix
    which(counter ? Handle(new Louder(17)) : Handle(new Loud(18)));  // fix
    which([] { return Handle(new Louder(19)); }());  // fix
    plain = Handle(new Louder(20));  // fix
    say("id", Handle{new Loud{21}}->id);  // fix
    using Local = std::shared_ptr<Loud>;
    which(Local(new Loud(22)));  // fix
    std::shared_ptr<Outer> nested(new Outer(Handle(new Loud(23)), 0));  // fix
    std::shared_ptr<Self> self(new Self());  // fix
    say("owners", self->shared_from_this().use_count());
    std::shared_ptr<std::map<int, std::vector<int>>> map(new std::map<int, std::vector<int>>);  // fix
    std::shared_ptr<Loud> rooted(new ::Loud(24));  // fix
    std::shared_ptr<Loud> tagged(new struct Loud(25));  // fix
    std::shared_ptr<unsigned long> number(new unsigned long(26));  // fix
    std::shared_ptr<int> zero(new int());  // fix
    std::shared_ptr<int> braced(new int{27});  // fix
    std::shared_ptr<int> named(new decltype(counter)(28));  // fix
    std::shared_ptr<int*> pointer(new int*(&counter));  // fix
    say("values", *number + *zero + *braced + *named + **pointer);
    std::shared_ptr<int> automatic(new auto(29));  // silent
}
}  // namespace forms

namespace resets {
struct Link {
    Link() {}
    explicit Link(std::shared_ptr<Link> other) : rest(std::move(other)) {}
    std::shared_ptr<Link> rest;
};
Link* current;
struct Hijacks : Link {
    Hijacks() { current = this; }
};
struct Wrapper : std::shared_ptr<Loud> {
    void renew() { reset(new Loud(1)); }  // silent
};

void as_result(std::shared_ptr<Loud>& out) { return out.reset(new Loud(2)); }  // advice
void through(std::unique_ptr<Loud>* out) { out->reset(new Louder(3)); }  // fix 14

void run() {
    std::shared_ptr<Loud> p;
    std::unique_ptr<Loud> u;
    as_result(p);
    through(&u);
    p.reset(new Loud(p->id + 2));  // fix
    if (counter) p.reset(new Louder(5)); else p.reset(new Loud);  // fix
    for (int i = 0; i < 2; u.reset(new Loud(i))) ++i;  // fix 14
    p ? p.reset(new Loud(6)) : void();  // advice
    std::vector<std::shared_ptr<Loud>> all(3);
    int index = 0;
    all[index].reset(new Loud(7));  // fix
    all[index].reset(new Loud(++index));  // advice
    all[index++].reset(new Loud(8));  // advice
    std::map<int, std::shared_ptr<Loud>> by_size;
    by_size[0].reset(new Loud(int(by_size.size())));  // advice
    auto link = std::make_shared<Link>();
    link->rest.reset(new Link());  // fix
    auto kept = link;
    link->rest.reset(new Link(std::move(link)));  // advice
    kept->rest = nullptr;
    current = kept.get();
    current->rest.reset(new Hijacks);  // advice
    say("linked", kept->rest != nullptr);
    Wrapper wrapper;
    wrapper.renew();
    wrapper.reset(new Loud(9));  // silent
}
}  // namespace resets

namespace rights {
class Private {
    Private() {}
    friend void run();
public:
    explicit Private(int) {}
    static std::shared_ptr<Private> make() { return std::shared_ptr<Private>(new Private); }  // silent
    static std::shared_ptr<Private> open() { return std::shared_ptr<Private>(new Private(1)); }  // fix
};
struct Protected {
    static std::shared_ptr<Protected> make() { return std::shared_ptr<Protected>(new Protected()); }  // silent
protected:
    Protected() = default;
};
struct Mortal : Loud {
    static std::unique_ptr<Loud> make() { return std::unique_ptr<Loud>(new Mortal); }  // silent
private:
    ~Mortal() override {}
};
struct Copies {
    explicit Copies(const Loud&) {}
};
class Secretly : Loud {
public:
    static std::unique_ptr<Loud> make() { return std::unique_ptr<Loud>(new Secretly); }  // silent
    void pass() {
        std::shared_ptr<Takes> by_pointer(new Takes(this));  // silent
        std::shared_ptr<Copies> by_reference(new Copies(*this));  // silent
    }
};
class Converts {
    operator int() const { return 2; }
public:
    void pass() { std::shared_ptr<Louder> p(new Louder(*this, 1)); }  // silent
};
class Key {
    Key(int) {}
    friend void run();
};
struct Locked {
    explicit Locked(Key) {}
};

void run() {
    Private::make(), Private::open(), Protected::make(), Mortal::make(), Secretly::make();
    Secretly().pass(), Converts().pass();
    std::shared_ptr<Private> by_friend(new Private);  // silent
    std::shared_ptr<Locked> converted(new Locked(1));  // silent
    std::shared_ptr<Locked> with_key(new Locked(Key(1)));  // fix
}
}  // namespace rights

namespace allocation {
struct Pooled {
    static void* operator new(std::size_t size) { return say("pooled"), ::operator new(size); }
    static void operator delete(void* memory) { say("unpooled"), ::operator delete(memory); }
};
struct Heir : Pooled {};
template <class T>
struct Counted {
    static void operator delete(void* memory) { say("counted"), ::operator delete(memory); }
};
struct Instance : Counted<Instance> {};
struct Deleter {
    void operator()(Loud* loud) const { say("deleter"), delete loud; }
};
struct Special {
    virtual ~Special() {}
};
struct MoreSpecial : Special {};
}  // namespace allocation

template <>
struct std::default_delete<allocation::Special> {
    void operator()(allocation::Special* special) const { say("special"), delete special; }
};

namespace allocation {
void run() {
    std::shared_ptr<Pooled> pooled(new Pooled);  // silent
    std::shared_ptr<Heir> heir(new Heir());  // silent
    std::shared_ptr<Instance> instance(new Instance());  // silent
    std::shared_ptr<Loud> global(::new Loud(1));  // silent
    std::shared_ptr<Loud> nothrow(new (std::nothrow) Loud(2));  // silent
    std::shared_ptr<Loud> placed(new (::operator new(sizeof(Loud))) Loud(3));  // silent
    std::shared_ptr<Loud> with_deleter(new Loud(4), Deleter());  // silent
    with_deleter.reset(new Loud(5), Deleter());  // silent
    std::unique_ptr<Loud, Deleter> in_type(new Loud(6));  // silent
    in_type.reset(new Loud(7));  // silent
    std::unique_ptr<Special> specialized(new MoreSpecial());  // silent
}
}  // namespace allocation

namespace braces {
struct Point {
    int x, y;
};
struct Box {
    Point corner;
};
struct Names {
    Names(std::string first, std::string second) { say((first + second).c_str()); }
};
struct Lists {
    Lists(std::initializer_list<int> items) { say("list", long(items.size())); }
};
struct Holds {
    explicit Holds(std::vector<int> items) { say("vector", long(items.size())); }
    Holds(Point, int) {}
};

void run() {
    int one = 1;
    std::string name = "name";
    std::shared_ptr<Loud> empty(new Loud{});  // fix
    std::shared_ptr<Loud> quiet(new Loud{one, 2,});  // fix
    std::shared_ptr<Loud> one_effect(new Loud{next(), 3});  // fix
    std::shared_ptr<Loud> ordered(new Loud{next(), next()});  // silent
    std::shared_ptr<Loud> stepped(new Loud{one, ++one});  // silent
    std::shared_ptr<Names> copied(new Names{name, "s"});  // fix
    std::shared_ptr<Names> moved(new Names{name, std::move(name)});  // silent
    std::shared_ptr<std::vector<int>> listed(new std::vector<int>{3, 4});  // silent
    std::shared_ptr<std::vector<int>> single(new std::vector<int>{3});  // silent
    std::shared_ptr<std::vector<int>> sized(new std::vector<int>(3, 4));  // fix
    std::shared_ptr<std::string> letters(new std::string{65, 'b'});  // silent
    say(letters->c_str(), long(listed->size() * 100 + single->size() * 10 + sized->size()));
    std::shared_ptr<Lists> no_items(new Lists{});  // silent
    std::shared_ptr<Lists> items(new Lists({1, 2}));  // fix
    std::shared_ptr<Holds> inner(new Holds({1, 2}));  // fix
    std::shared_ptr<Holds> inner_empty(new Holds({}, 1));  // fix
    std::shared_ptr<Holds> typed(new Holds(std::vector<int>{1, 2}));  // fix
    std::shared_ptr<Point> aggregate(new Point{1, 2});  // silent
    std::shared_ptr<Point> partly(new Point{1});  // silent
    std::shared_ptr<Box> boxed(new Box{*aggregate});  // silent
    std::shared_ptr<Point> zeroed(new Point{});  // fix
    std::shared_ptr<Point> copy(new Point(*aggregate));  // fix
    say("points", zeroed->x + copy->y);
}
}  // namespace braces

namespace arrays_and_defaults {
struct Buffer {
    char bytes[1 << 16];
};
struct Partly {
    std::string name;
    int size;
};
struct Wholly {
    std::string name;
    int size = 0;
    char tag[2]{};
};

void run() {
    int size = 2;
    std::unique_ptr<Loud[]> objects(new Loud[size]);  // fix 14
    std::unique_ptr<int[]> zeroed(new int[size + 1]());  // fix 14
    zeroed.reset(new int[3]{});  // fix 14
    say("zeroed", zeroed[2]);
    std::unique_ptr<char[]> raw(new char[1 << 16]);  // silent
    std::unique_ptr<int[]> listed(new int[2]{1, 2});  // silent
    std::unique_ptr<int[][2]> matrix(new int[size][2]());  // silent
    std::unique_ptr<const int[]> constant(new int[2]());  // silent
    std::unique_ptr<int[]> by_comma(new int[next(), 2]());  // silent
    std::shared_ptr<Loud[]> shared(new Loud[2]);  // advice 20
    std::shared_ptr<Buffer> buffer(new Buffer);  // silent
    std::shared_ptr<int> scalar(new int);  // silent
    std::shared_ptr<Partly> partly(new Partly);  // silent
    std::shared_ptr<Wholly> wholly(new Wholly);  // fix
    std::shared_ptr<std::mutex> mutex(new std::mutex);  // fix
}
}  // namespace arrays_and_defaults

namespace forwarding {
struct Bits {
    int low : 4;
    int whole;
};
struct Pair {
    int first;
};
struct __attribute__((packed)) Packed {
    char tag;
    int value;
    int values[2];
    Pair pair;
};
#pragma pack(push, 1)
struct Squeezed {
    char tag;
    int value;
};
#pragma pack(pop)
struct Limits {
    static const int declared = 1;
    static const int defined = 2;
    static constexpr int modern = 3;
    enum { listed = 4 };
    static void once(int) {}
    static void twice(int) {}
    static void twice(char) {}
};
const int Limits::defined;
void overloaded(int) {}
void overloaded(char) {}
template <class T>
void generic(T) {}
void lone(int) {}
int advance(int& value) { return ++value; }
int doubled(int value) { return 2 * value; }
struct Calls {
    explicit Calls(void (*)(int)) {}
};
struct Wraps {
    explicit Wraps(std::function<void(int)>) {}
};
struct Shares {
    explicit Shares(std::shared_ptr<Loud>) {}
};
struct Traced {
    Traced() {}
    Traced(Traced&&) { say("moved"); }
};
struct CopyOnly {
    CopyOnly() {}
    CopyOnly(const CopyOnly&) { say("copied"); }
};
struct Sink {
    explicit Sink(Traced) {}
    explicit Sink(CopyOnly) {}
    explicit Sink(std::unique_ptr<Loud>) {}
    explicit Sink(std::string) {}
};
struct Scoped {
    Scoped(int) {}
    ~Scoped() { say("~Scoped"); }
};
struct Uses {
    explicit Uses(const Scoped&) {}
    void work() { say("work"); }
};
struct Located {
    explicit Located(int line = __builtin_LINE()) { say("line", line); }
};
struct Borrows {
    explicit Borrows(const std::string& text) : text(text) {}
    const std::string& text;
};

void run() {
    Bits bits{1, 2};
    Packed packed{};
    Squeezed squeezed{};
    std::shared_ptr<Loud> p(new Loud(bits.low));  // silent
    p.reset(new Loud(counter ? bits.low : bits.whole));  // silent
    p.reset(new Loud(++bits.low));  // silent
    p.reset(new Loud(bits.low = 3));  // silent
    p.reset(new Loud(bits.low + 1));  // fix
    p.reset(new Loud(bits.whole));  // fix
    p.reset(new Loud(packed.value));  // silent
    p.reset(new Loud(packed.values[1]));  // silent
    p.reset(new Loud(packed.pair.first));  // silent
    p.reset(new Loud(squeezed.value));  // silent
    p.reset(new Loud(Limits::declared));  // silent
    p.reset(new Loud(counter ? Limits::declared : Limits::defined));  // silent
    p.reset(new Loud(Limits::defined));  // fix
    p.reset(new Loud(Limits::modern));  // fix 17
    p.reset(new Loud(Limits::listed));  // fix
    const int local = 5;
    p.reset(new Loud(local));  // fix
    [] { std::shared_ptr<Loud> uncaptured(new Loud(local)); }();  // silent
    p.reset(new Loud(next(), counter));  // advice
    p.reset(new Loud(next(), local));  // fix
    int step = 1;
    p.reset(new Loud(advance(step), step));  // advice
    p.reset(new Loud(doubled(step), step));  // fix
    p.reset(new Loud(next(), next()));  // fix
    p.reset(new Loud(0));  // fix

    std::shared_ptr<Takes> takes(new Takes(0));  // fix
    takes.reset(new Takes(NULL));  // fix
    takes.reset(new Takes(nullptr));  // fix
    std::shared_ptr<Shares> shares(new Shares(0));  // fix
    std::shared_ptr<int*> null(new int*(NULL));  // fix

    std::shared_ptr<Calls> calls(new Calls(overloaded));  // silent
    calls.reset(new Calls(&overloaded));  // silent
    calls.reset(new Calls(generic));  // silent
    calls.reset(new Calls(Limits::twice));  // silent
    calls.reset(new Calls(&Limits::once));  // fix
    calls.reset(new Calls([](int) {}));  // fix
    std::shared_ptr<Wraps> wraps(new Wraps(lone));  // fix
    wraps.reset(new Wraps([p](int) {}));  // fix

    Traced traced;
    std::unique_ptr<Loud> owned;
    std::shared_ptr<Sink> sink(new Sink(Traced()));  // advice
    sink.reset(new Sink(std::move(traced)));  // fix
    sink.reset(new Sink(CopyOnly()));  // silent
    sink.reset(new Sink(std::move(owned)));  // fix
    sink.reset(new Sink(std::string("text")));  // fix
    sink.reset(new Sink("text"));  // fix
    std::shared_ptr<Traced> elided(new Traced(Traced()));  // advice
    std::shared_ptr<Uses>(new Uses(1))->work();  // advice
    std::shared_ptr<Located> located(new Located);  // silent
    say("borrowed", long(std::shared_ptr<Borrows>(new Borrows("text"))->text.size()));  // silent
}
}  // namespace forwarding

namespace templates {
template <class T>
struct Box {
    Box() {}
    template <class U>
    explicit Box(U) {}
    static const int size = 1;
};
template <class T>
class Hidden {
    Hidden() {}
    friend void run();
};
template <class T>
struct Raw {
    T value;
};
template <class T>
struct Pool {
    template <class... Extra>
    static void* operator new(std::size_t size, Extra...) { return say("pool"), ::operator new(size); }
};
template <class T>
void generic(T) { std::shared_ptr<Loud> p(new Loud(1)); }  // silent

void run() {
    generic(0);
    std::shared_ptr<Box<int>> box(new Box<int>);  // fix
    box.reset(new Box<int>("deduced"));  // fix
    box.reset(new Box<int>(Box<int>::size));  // silent
    box.reset(new Box<int>(std::string::npos));  // fix
    std::shared_ptr<Hidden<int>> hidden(new Hidden<int>);  // silent
    std::shared_ptr<Raw<int>> raw(new Raw<int>);  // silent
    std::shared_ptr<Raw<std::string>> text(new Raw<std::string>);  // fix
    std::shared_ptr<Pool<int>> pool(new Pool<int>());  // silent
}
}  // namespace templates

namespace macros {
#define MAKE(id) std::shared_ptr<Loud>(new Loud(id))
#define FRESH new Loud(1)
#define SHOW(expression) say(#expression, (expression)->id)
#define BUILT(id) Loud(id)
#define POINTER std::shared_ptr<Loud>
#define BOTH 5, 6

void run() {
    auto p = MAKE(2);  // silent
    p.reset(FRESH);  // silent
    SHOW(std::shared_ptr<Loud>(new Loud(3)));  // silent
    p.reset(new BUILT(4));  // silent
    p.reset(new Loud(BOTH));  // fix
    p = POINTER(new Loud(7));  // fix
    p.reset(new Loud(  // advice
#ifdef OTHER_PLATFORM
        NULL
#else
        8
#endif
        ));
#define new new (std::nothrow)
    p.reset(new Loud(9));  // silent
#undef new
}
}  // namespace macros

namespace spelled_out {
struct Size {
    int width, height;
};
struct Window {
    Window(const Size& size, Loud* parent) { say("Window", size.width + (parent != nullptr)); }
};
struct Rivals {
    Rivals(Loud*, long) { say("pointer"); }
    Rivals(std::nullptr_t, double) { say("nullptr_t"); }
};
struct Greedy {
    explicit Greedy(const Size&) { say("Size"); }
    template <class Any> explicit Greedy(Any&&) { say("any"); }
};
class Secretive {
    struct Key { int value; };
public:
    explicit Secretive(Key key) { say("Key", key.value); }
};
Size kept{1, 2};
struct Compares {
    explicit Compares(const Size& size) { say("same", &size == &kept); }
};
struct ByValue {
    explicit ByValue(Loud loud) { say("ByValue", loud.id); }
};
struct Named {
    Named(const std::vector<std::string>& names, std::vector<Size> sizes) { say(names[1].c_str(), sizes[0].width); }
};

void run() {
    int Size = 3;
    std::shared_ptr<Window> window(new Window({Size, 4}, NULL));  // fix
    std::shared_ptr<Named> named(new Named({"a", "b"}, {{2, 3}}));  // fix
    std::shared_ptr<Rivals> rivals(new Rivals(0, 1L));  // silent
    std::shared_ptr<Greedy> greedy(new Greedy({1, 2}));  // silent
    std::shared_ptr<Secretive> secretive(new Secretive({1}));  // silent
    std::shared_ptr<Compares> compares(new Compares({kept}));  // silent
    std::shared_ptr<ByValue> by_value(new ByValue({1, 2}));  // silent
}
}  // namespace spelled_out

namespace iterators {
void run() {
    std::vector<std::shared_ptr<Loud>> all(2);
    std::map<int, std::shared_ptr<Loud>> by_key{{1, nullptr}};
    auto it = all.begin();
    it->reset(new Loud(1));  // fix
    (*it).reset(new Loud(2));  // fix
    auto entry = by_key.begin();
    entry->second.reset(new Loud(3));  // fix
    (it++)->reset(new Loud(4));  // advice
    it->reset(new Loud((--it, 5)));  // advice
    say("first", all[0]->id);
}
}  // namespace iterators

namespace two_steps {
int level(const Loud& loud) { return loud.id; }

std::shared_ptr<Loud> returned() {
    Loud* raw = new Loud(1);  // fix
    return std::shared_ptr<Loud>(raw);
}

void once() {
    Loud* raw = new Loud(2);  // silent
    static std::shared_ptr<Loud> kept(raw);
}

void run() {
    returned();
    once();
    once();
    Loud* first = new Loud(3);  // fix
    std::shared_ptr<Loud> shared(first);
    auto second = new Louder(4);  // fix 14
    std::unique_ptr<Loud> unique{second};
    auto* const third = new Takes(NULL);  // fix
    auto deduced = std::shared_ptr<Takes>(third);
    Loud* fourth = new Loud(5);  // fix
    shared.reset(fourth);
    Loud* with_temporary = new Loud(level(Loud(6)));  // advice
    shared.reset(with_temporary);
    {
        Loud* shadowing = new Loud(shared->id);  // advice
        std::shared_ptr<Loud> shared(shadowing);
    }
    Loud* used_later = new Loud(7);  // silent
    shared.reset(used_later);
    say("later", used_later->id);
    Loud* not_next = new Loud(8);  // silent
    say("between");
    shared.reset(not_next);
    Loud* converted = new Louder(9);  // silent
    shared.reset(converted);
    Loud* hidden_use = new Loud(10);  // silent
    shared.reset(hidden_use);
#ifdef NEVER
    say("hidden", hidden_use->id);
#endif
    Loud* conditional = new Loud(11);  // silent
    if (counter) shared.reset(conditional);
    Loud *left = new Loud(12), *right = nullptr;  // silent
    shared.reset(left);
    say("right", right == nullptr);
}
}  // namespace two_steps

#if __cplusplus >= 201703L
namespace since_17 {
struct Pinned {
    Pinned() {}
    Pinned(Pinned&&) = delete;
};
struct Guarded {
    std::mutex mutex;
};
struct Sink {
    explicit Sink(Pinned) {}
    explicit Sink(Guarded) {}
    explicit Sink(std::atomic<int>) {}
};
enum class Level : int {};
Pinned pinned() { return {}; }

void run() {
    std::shared_ptr<Sink> sink(new Sink(Pinned()));  // silent
    sink.reset(new Sink(Guarded()));  // silent
    sink.reset(new Sink(std::atomic<int>(1)));  // silent
    std::shared_ptr<Pinned> in_place(new Pinned(pinned()));  // silent
    std::shared_ptr<std::pair<int, int>> deduced(new std::pair(1, 2));  // silent
    std::shared_ptr<Level> level(new Level{1});  // silent
    std::shared_ptr from_cast = std::shared_ptr<Loud>(new Louder(1));  // fix
    forms::which(from_cast);
    forwarding::Bits bits{1, 2};
    auto& [low, whole] = bits;
    std::shared_ptr<Loud> bound(new Loud(low));  // silent
    if (std::shared_ptr<Loud> p{new Loud(bits.whole)}; p) say("set");  // fix
}
}  // namespace since_17
#endif

#if __cplusplus >= 202002L
namespace since_20 {
struct Format {
    consteval Format(const char*) {}
};
struct Logger {
    explicit Logger(Format) {}
};

void run() {
    std::shared_ptr<Logger> logger(new Logger("{}"));  // silent
    std::shared_ptr<braces::Point> designated(new braces::Point{.x = 1, .y = 2});  // silent
    std::shared_ptr<braces::Point> parenthesized(new braces::Point(1, 2));  // silent
}
}  // namespace since_20
#endif

int main() {
    forms::run();
    resets::run();
    rights::run();
    allocation::run();
    braces::run();
    arrays_and_defaults::run();
    forwarding::run();
    templates::run();
    macros::run();
    spelled_out::run();
    iterators::run();
    two_steps::run();
#if __cplusplus >= 201703L
    since_17::run();
#endif
#if __cplusplus >= 202002L
    since_20::run();
#endif
}
