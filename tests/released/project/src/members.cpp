#include <memory>

struct Handle {
  std::shared_ptr<Handle> share() { return std::shared_ptr<Handle>(this); }
};

void share_twice() {
  auto handle = std::make_shared<Handle>();
  auto again = handle->share();
}

void buffer() {
  std::unique_ptr<char> bytes(new char[16]);
}

void lose() {
  auto number = std::make_unique<int>(1);
  number.release();
}
