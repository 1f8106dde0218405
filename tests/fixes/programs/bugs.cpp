// Each marked line has a bug. "repair" says that --unsafe-fixes mends it, and "stays" that no repair is plain or sound.
#include <cstdio>
#include <functional>
#include <memory>

struct Value {
    int number = 1;
    ~Value() { std::puts("~Value"); }
};

struct Download : std::enable_shared_from_this<Download> {
    std::function<void(int)> on_chunk;
    Value bytes;
    void start() {
        on_chunk = [self = shared_from_this()](int size) { self->bytes.number += size; };  // repair
    }
};

struct Upload : std::enable_shared_from_this<Upload> {
    std::function<bool()> on_idle;
    Value bytes;
    void start() {
        auto self = shared_from_this();
        on_idle = [this, self] {  // repair
            ++bytes.number;
            return true;
        };
    }
};

struct Button {
    std::function<int()> on_click;
    Value value;
};
void wire() {
    auto button = std::make_shared<Button>();
    button->on_click = [=]() -> int { return button->value.number; };  // repair
    std::printf("clicked %d\n", button->on_click());
}
struct Slider {
    std::function<int()> on_move;
    int position = 0;
};
void wire_with_no_empty_result() {
    auto slider = std::make_shared<Slider>();
    slider->on_move = [slider] { return slider->position; };  // stays
}

struct Handle {
    Value value;
    std::shared_ptr<Handle> share() { return std::shared_ptr<Handle>(this); }  // repair
};
struct Session : std::enable_shared_from_this<Session> {
    void lend(std::shared_ptr<Session>& out) { out.reset(this); }  // repair
    void keep();
};
void Session::keep() {
    std::shared_ptr<Session> kept(this);  // repair
}
struct Unrelated {};
struct Widget : Unrelated {
    std::shared_ptr<Widget> share() { return std::shared_ptr<Widget>(this); }  // stays
};
void share_widget() { std::make_shared<Widget>()->share(); }

struct Watcher {
    std::weak_ptr<Value> watched;
    int tested() const {
        if (!watched.expired()) {
            return watched.lock()->number;  // repair
        }
        return -1;
    }
    int tested_first() const {
        if (watched.expired()) return -1;
        return watched.lock()->number;  // repair
    }
    void named() {
        auto value = watched.lock();  // repair
        value->number = 2;  // repair
    }
    void direct() {
        watched.lock()->number = 3;  // repair
    }
    int returned() {
        return watched.lock()->number;  // repair
    }
    std::shared_ptr<Value> find() { return watched.lock(); }  // repair
    void found() {
        auto value = find();
        value->number = 5;  // repair
    }
    int& referred() {
        return watched.lock()->number;  // stays
    }
};
Watcher outliving() {
    Watcher watcher;
    auto value = std::make_shared<Value>();
    watcher.watched = value;
    return watcher;
}
void watch_named() { outliving().named(); }
void watch_found() { outliving().found(); }
void watch_direct() { outliving().direct(); }
void watch_returned() {
    Watcher watcher = outliving();
    std::printf("%d %d %d\n", watcher.tested(), watcher.tested_first(), watcher.returned());
}
void watch_by_reference() { outliving().referred() = 4; }

void drop() {
    auto value = std::make_unique<Value>();
    value.release();  // repair
}

struct Buffer {
    Buffer() : values(new Value[2]) {}  // repair
    std::unique_ptr<Value> values;
};
void member_array() { Buffer buffer; }
void local_array() {
    std::unique_ptr<Value> local(new Value[2]);  // repair
}
void reset_array() {
    std::unique_ptr<Value> later;
    later.reset(new Value[1]);  // repair
}
int dereferenced_array() {
    std::unique_ptr<int> numbers(new int[2]());  // stays
    return *numbers;
}

struct Shape {
    int sides = 0;
};
struct Square : Shape {
    Value value;
};
class Animal {
public:
    ~Animal() {}
};
struct Dog : Animal {
    Value value;
};
void slice() {
    std::unique_ptr<Shape> shape = std::make_unique<Square>();  // repair
}
void slice_again() {
    std::unique_ptr<Animal> animal = std::make_unique<Dog>();  // repair
}

#ifndef NEVER
class Shy : std::enable_shared_from_this<Shy> {  // repair
#else
class Shy {
#endif
public:
    long owners() { return shared_from_this().use_count(); }
};

int main() {
    auto download = std::make_shared<Download>();
    download->start();
    download->on_chunk(2);
    auto upload = std::make_shared<Upload>();
    upload->start();
    std::printf("%d %d\n", download->bytes.number, upload->on_idle());
    wire();
    auto handle = std::make_shared<Handle>();
    std::printf("%ld\n", handle->share().use_count());
    std::shared_ptr<Session> session = std::make_shared<Session>(), lent;
    session->lend(lent);
    session->keep();
    std::printf("%ld\n", session.use_count());
    watch_named();
    watch_found();
    watch_direct();
    watch_returned();
    drop();
    member_array();
    local_array();
    reset_array();
    slice();
    slice_again();
    std::printf("%ld\n", std::make_shared<Shy>()->owners());
}
