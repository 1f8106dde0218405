#include <memory>

void ignored() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  std::shared_ptr<int> second(raw);
}
