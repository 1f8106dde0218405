#include <memory>

struct Node { std::shared_ptr<Node> next; };

void ring() {
  auto only = std::make_shared<Node>();
  only->next = only;
}

void longer_ring() {
  auto head = std::make_shared<Node>();
  auto tail = std::make_shared<Node>();
  head->next = tail;
  tail->next = head;
}
