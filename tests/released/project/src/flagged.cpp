#include <memory>

#ifdef WANTED
void flagged() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  std::shared_ptr<int> second(raw);
}
#endif

#if EXTRA == 7
void extra() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  std::shared_ptr<int> second(raw);
}
#endif
