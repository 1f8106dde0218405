#include <algorithm>
#include <any>
#include <coroutine>
#include <cstdio>
#include <functional>
#include <iterator>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <variant>
#include <vector>

struct Node : std::enable_shared_from_this<Node> {
  explicit Node(int line) : id(line) { std::printf("+Node %ld\n", (long)id); }
  virtual ~Node() { std::printf("-Node %ld next=%ld peer=%ld\n", (long)id, next.use_count(), peer.use_count()); }

  std::shared_ptr<Node> self() { return shared_from_this(); }
  void adopt(std::shared_ptr<Node> child) {
    if (child) child->peer = weak_from_this();
    children.push_back(std::move(child));
  }
  void pin() {
    callback = [self = shared_from_this()] { std::printf("pinned %ld %ld\n", (long)self->id, self.use_count()); };
  }
  virtual void unlink() { next.reset(); }

  int id;
  std::shared_ptr<Node> next;
  std::weak_ptr<Node> peer;
  std::unique_ptr<Node> owned;
  std::vector<std::shared_ptr<Node>> children;
  std::optional<std::shared_ptr<Node>> spare;
  std::function<void()> callback;
  std::shared_ptr<void> cookie;
};

struct Tag {
  virtual ~Tag() = default;
  int tag = 0;
};

// Node is the second base, so a Leaf and its Node have different addresses.
struct Leaf : Tag, Node {
  explicit Leaf(int line) : Node(line) { std::printf("+Leaf %ld\n", (long)id); }
  ~Leaf() override { std::printf("-Leaf %ld self=%ld\n", (long)id, weak_from_this().use_count()); }
  void unlink() override {
    extra = nullptr;
    Node::unlink();
  }

  std::shared_ptr<Node> extra;
};

// No virtual destructor: only the control block knows that it holds a Fancy.
struct Plain {
  int id = 0;
};

struct Fancy : Plain {
  explicit Fancy(int line) {
    id = line;
    std::printf("+Fancy %ld\n", (long)id);
  }
  ~Fancy() { std::printf("-Fancy %ld\n", (long)id); }
};

// Copied, moved and destroyed by the members that the compiler writes.
struct Bundle {
  std::shared_ptr<Node> first;
  std::weak_ptr<Node> seen;
  std::shared_ptr<Node> second;
};

// The order in which a map destroys its entries depends on the shape of its tree.
struct Registry {
  ~Registry() {
    entries.erase(0);
    entries.erase(1);
  }

  std::map<int, std::shared_ptr<Node>> entries;
};

struct Recycler {
  void operator()(Node* node) const {
    std::printf("recycler %ld\n", (long)id);
    delete node;
  }

  int id;
};

inline void dispose(Node* node) {
  std::printf("dispose %ld\n", (long)node->id);
  delete node;
}

inline void show(const std::shared_ptr<Node>& node) { std::printf("show %ld\n", node.use_count()); }

template <class T>
T relay(T value) {
  return value;
}

using Nodes = std::vector<std::shared_ptr<Node>>;

// Resumes, at each turn, the coroutines that were waiting when the turn began.
struct Loop {
  bool await_ready() { return false; }
  void await_suspend(std::coroutine_handle<> waiter) { waiting.push_back(waiter); }
  void await_resume() {}
  void turn() {
    auto ready = std::move(waiting);
    waiting.clear();
    for (auto each : ready) each.resume();
  }

  std::vector<std::coroutine_handle<>> waiting;
};

// Starts suspended, owns its frame, and resumes whoever awaits it.
class Task {
 public:
  struct promise_type {
    struct Final {
      bool await_ready() noexcept { return false; }
      std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> done) noexcept {
        if (done.promise().waiter) return done.promise().waiter;
        return std::noop_coroutine();
      }
      void await_resume() noexcept {}
    };
    Task get_return_object() { return Task(std::coroutine_handle<promise_type>::from_promise(*this)); }
    std::suspend_always initial_suspend() { return {}; }
    Final final_suspend() noexcept { return {}; }
    void return_value(std::shared_ptr<Node> node) { result = std::move(node); }
    void unhandled_exception() {}

    std::shared_ptr<Node> result;
    std::coroutine_handle<> waiter;
  };

  explicit Task(std::coroutine_handle<promise_type> handle) : handle_(handle) {}
  Task(Task&& other) : handle_(std::exchange(other.handle_, nullptr)), started_(other.started_) {}
  Task& operator=(Task&& other) {
    std::swap(handle_, other.handle_);
    std::swap(started_, other.started_);
    return *this;
  }
  ~Task() {
    if (handle_) handle_.destroy();
  }

  void start() {
    if (!std::exchange(started_, true)) handle_.resume();
  }
  bool is_waiting() const { return started_ && !handle_.done(); }
  bool await_ready() { return false; }
  std::coroutine_handle<> await_suspend(std::coroutine_handle<> waiter) {
    handle_.promise().waiter = waiter;
    return handle_;
  }
  std::shared_ptr<Node> await_resume() { return handle_.promise().result; }

 private:
  std::coroutine_handle<promise_type> handle_;
  bool started_ = false;
};

// Starts at once, and frees its own frame.
struct Detached {
  struct promise_type {
    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() {}
  };
};

inline Task hold(std::shared_ptr<Node> node, Loop& loop) {
  auto copy = node;
  show(copy);
  co_await loop;
  show(copy);
  co_return std::move(copy);
}

inline Detached visit(std::shared_ptr<Node> node, Loop& loop) {
  show(node);
  if (!node) co_return;
  co_await loop;
  show(node);
}

inline Detached relay_twice(std::shared_ptr<Node> node, Loop& loop) {
  for (int i = 0; i < 2; ++i) {
    Task task = hold(node, loop);
    auto result = co_await task;
    show(result);
  }
}
