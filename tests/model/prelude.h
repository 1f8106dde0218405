#include <cstdio>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <utility>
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
