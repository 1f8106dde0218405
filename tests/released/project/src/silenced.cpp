#include <memory>

void same_line() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  std::shared_ptr<int> second(raw);  // sptrlint: ignore[double-owner] on purpose
}

void line_above() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  // sptrlint: ignore[double-owner] on purpose
  std::shared_ptr<int> second(raw);
}

void tidy() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  std::shared_ptr<int> second(raw);  // NOLINT(double-owner)
}

void tidy_above() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  // NOLINTNEXTLINE(double-owner)
  std::shared_ptr<int> second(raw);
}

void tidy_between() {
  int* raw = new int();
  std::shared_ptr<int> first(raw);
  // NOLINTBEGIN(double-owner)
  std::shared_ptr<int> second(raw);
  // NOLINTEND(double-owner)
}
