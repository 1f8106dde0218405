#include <memory>

struct Point { int x; };

std::shared_ptr<int> one() { return std::shared_ptr<int>(new int(1)); }
std::unique_ptr<int> two() { return std::unique_ptr<int>(new int(2)); }
int x_of(std::shared_ptr<Point> point) { return point->x; }
