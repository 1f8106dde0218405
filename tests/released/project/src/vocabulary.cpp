namespace base {
template <class T> class Ref {
 public:
  explicit Ref(T* pointer);
  ~Ref();
};
}

void own_pointer() {
  int* raw = new int();
  base::Ref<int> first(raw);
  base::Ref<int> second(raw);
}
