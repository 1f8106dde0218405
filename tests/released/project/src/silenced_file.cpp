// sptrlint: ignore-file[double-owner] on purpose
#include <memory>

void whole_file() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  std::shared_ptr<int> second(raw);
}
