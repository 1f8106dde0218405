"""What stands in for the parts of libraries that bear on ownership, on a machine without them."""

import re

from sptrlint.frontend.recovery.groundwork import UNKNOWN
from sptrlint.frontend.recovery.standard_names import HEADER_OF

# Classes of their own rather than aliases: they are another family, and their factory is `boost::make_shared`.
_POINTERS = """
template <class T> class weak_ptr;
template <class T> struct sptrlint_element { typedef typename std::remove_extent<T>::type type; };
template <class T> class shared_ptr {
  template <class U> using if_converts = typename std::enable_if<std::is_convertible<U*, T*>::value>::type;
public:
  typedef typename sptrlint_element<T>::type element_type;
  shared_ptr(); shared_ptr(std::nullptr_t); shared_ptr(const shared_ptr&); shared_ptr(shared_ptr&&); ~shared_ptr();
  template <class U> explicit shared_ptr(U*);
  template <class U, class D> shared_ptr(U*, D);
  template <class U, class = if_converts<U>> shared_ptr(const shared_ptr<U>&);
  template <class U> shared_ptr(const shared_ptr<U>&, element_type*);
  template <class U> explicit shared_ptr(const weak_ptr<U>&);
  template <class U, class D> shared_ptr(std::unique_ptr<U, D>&&);
  shared_ptr& operator=(const shared_ptr&); shared_ptr& operator=(shared_ptr&&);
  void reset(); template <class U> void reset(U*); template <class U, class D> void reset(U*, D);
  void swap(shared_ptr&); long use_count() const; bool unique() const; explicit operator bool() const;
  element_type* get() const; element_type* operator->() const;
  typename std::add_lvalue_reference<element_type>::type operator*() const;
};
template <class T> class weak_ptr {
public:
  weak_ptr(); weak_ptr(const weak_ptr&); ~weak_ptr(); weak_ptr& operator=(const weak_ptr&);
  template <class U> weak_ptr(const shared_ptr<U>&); template <class U> weak_ptr(const weak_ptr<U>&);
  shared_ptr<T> lock() const; bool expired() const; long use_count() const; void reset(); void swap(weak_ptr&);
};
template <class T> class enable_shared_from_this {
public:
  shared_ptr<T> shared_from_this(); shared_ptr<const T> shared_from_this() const; weak_ptr<T> weak_from_this();
};
template <class T> class scoped_ptr {
public:
  explicit scoped_ptr(T* = nullptr); scoped_ptr(const scoped_ptr&) = delete; ~scoped_ptr();
  void reset(T* = nullptr); void swap(scoped_ptr&); explicit operator bool() const;
  T* get() const; T* operator->() const; T& operator*() const;
};
template <class T, class... A> shared_ptr<T> make_shared(A&&...);
template <class T, class U> shared_ptr<T> static_pointer_cast(const shared_ptr<U>&);
template <class T, class U> shared_ptr<T> dynamic_pointer_cast(const shared_ptr<U>&);
template <class T, class U> shared_ptr<T> const_pointer_cast(const shared_ptr<U>&);
template <class T, class U> bool operator==(const shared_ptr<T>&, const shared_ptr<U>&);
template <class T, class U> bool operator!=(const shared_ptr<T>&, const shared_ptr<U>&);
template <class T, class U> bool operator<(const shared_ptr<T>&, const shared_ptr<U>&);
template <class T> bool operator==(const shared_ptr<T>&, std::nullptr_t);
template <class T> bool operator!=(const shared_ptr<T>&, std::nullptr_t);
"""
_POINTER_NAMES = (
    "shared_ptr weak_ptr enable_shared_from_this scoped_ptr make_shared static_pointer_cast dynamic_pointer_cast "
    "const_pointer_cast"
)
_INTRUSIVE = """
template <class T> class intrusive_ptr {
public:
  intrusive_ptr(); intrusive_ptr(T*, bool = true); intrusive_ptr(const intrusive_ptr&); ~intrusive_ptr();
  template <class U> intrusive_ptr(const intrusive_ptr<U>&); intrusive_ptr(intrusive_ptr&&);
  intrusive_ptr& operator=(const intrusive_ptr&); intrusive_ptr& operator=(intrusive_ptr&&);
  intrusive_ptr& operator=(T*); void reset(); void reset(T*); void swap(intrusive_ptr&);
  T* get() const; T* detach(); T* operator->() const; T& operator*() const; explicit operator bool() const;
};
"""
_QT_POINTERS = """
template <class T> class QWeakPointer;
template <class T> class QSharedPointer {
public:
  QSharedPointer(); QSharedPointer(std::nullptr_t); QSharedPointer(const QSharedPointer&); ~QSharedPointer();
  QSharedPointer(QSharedPointer&&); template <class U> explicit QSharedPointer(U*);
  template <class U, class D> QSharedPointer(U*, D); template <class U> QSharedPointer(const QWeakPointer<U>&);
  template <class U, class = typename std::enable_if<std::is_convertible<U*, T*>::value>::type>
  QSharedPointer(const QSharedPointer<U>&);
  QSharedPointer& operator=(const QSharedPointer&); QSharedPointer& operator=(QSharedPointer&&);
  template <class... A> static QSharedPointer create(A&&...);
  void clear(); void reset(); void reset(T*); template <class D> void reset(T*, D); void swap(QSharedPointer&);
  T* data() const; T* get() const; T* operator->() const; bool isNull() const; explicit operator bool() const;
  typename std::add_lvalue_reference<T>::type operator*() const; QWeakPointer<T> toWeakRef() const;
  template <class U> QSharedPointer<U> staticCast() const; template <class U> QSharedPointer<U> dynamicCast() const;
  template <class U> QSharedPointer<U> objectCast() const; template <class U> QSharedPointer<U> constCast() const;
  template <class U> bool operator==(const U&) const; template <class U> bool operator!=(const U&) const;
};
template <class T> class QWeakPointer {
public:
  QWeakPointer(); QWeakPointer(const QWeakPointer&); ~QWeakPointer(); QWeakPointer& operator=(const QWeakPointer&);
  template <class U> QWeakPointer(const QSharedPointer<U>&); void clear(); bool isNull() const;
  QSharedPointer<T> toStrongRef() const; QSharedPointer<T> lock() const; explicit operator bool() const;
};
template <class T> struct QEnableSharedFromThis { QSharedPointer<T> sharedFromThis() const; };
template <class T> struct QScopedPointerDeleter {};
template <class T, class D = QScopedPointerDeleter<T>> class QScopedPointer {
public:
  explicit QScopedPointer(T* = nullptr); QScopedPointer(const QScopedPointer&) = delete; ~QScopedPointer();
  void reset(T* = nullptr); void swap(QScopedPointer&); T* take(); bool isNull() const; explicit operator bool() const;
  T* data() const; T* get() const; T* operator->() const; T& operator*() const;
};
template <class T> class QPointer {
public:
  QPointer(); QPointer(T*); QPointer& operator=(T*); void clear(); bool isNull() const;
  T* data() const; T* get() const; T* operator->() const; T& operator*() const; operator T*() const;
};
"""
_QT_POINTER_NAMES = "QSharedPointer QWeakPointer QEnableSharedFromThis QScopedPointer QPointer"
_AS_IN_STD = (
    "function bind ref cref mem_fn move forward make_unique lock_guard unique_lock condition_variable atomic array "
    "unordered_map unordered_set tuple make_tuple tie"
)
_MUTEX = "struct {0} {{ typedef std::unique_lock<{0}> scoped_lock; void lock(); void unlock(); bool try_lock(); }};"
_INTEGERS = {
    "int": "BOOL INT INT32 LONG HRESULT qint32",
    "unsigned": "DWORD UINT UINT32 ULONG quint32",
    "unsigned short": "WORD USHORT quint16",
    "unsigned char": "BYTE UCHAR quint8 uchar",
    "long long": "LONGLONG INT64 LRESULT LPARAM qint64 qsizetype",
    "unsigned long long": "ULONGLONG UINT64 SIZE_T WPARAM quint64",
}
_PLAIN_TYPES = _INTEGERS | {
    "void*": "HANDLE LPVOID PVOID",
    "wchar_t": "WCHAR",
    "wchar_t*": "LPWSTR PWSTR",
    "const wchar_t*": "LPCWSTR PCWSTR",
    "const char*": "LPCSTR",
    "double": "qreal",
}
_ABSEIL_AS_IN_STD = "make_unique optional nullopt variant string_view"

# Members whose names say what they are, in whichever class they stand.
NESTED_POINTERS = {
    "SharedPtr": "std::shared_ptr<{}>",
    "ConstSharedPtr": "std::shared_ptr<const {}>",
    "WeakPtr": "std::weak_ptr<{}>",
    "UniquePtr": "std::unique_ptr<{}>",
}

_NODE_METHODS = (
    "create_wall_timer create_timer create_subscription create_service create_callback_group declare_parameter "
    "set_parameter add_on_set_parameters_callback"
)
_NODE = "std::shared_ptr<{0}> shared_from_this(); std::weak_ptr<{0}> weak_from_this(); " + "".join(
    f"template <class..., class... A> {UNKNOWN} {name}(A&&...); " for name in _NODE_METHODS.split()
)
# What a class that is otherwise unknown has to have, for the code around its models to compile.
KNOWN_MEMBERS: dict[tuple[str, ...], str] = {
    path: _NODE.format(path[-1]) for path in (("rclcpp", "Node"), ("rclcpp_lifecycle", "LifecycleNode"))
}

# A qualified name's header, and its declaration inside its namespace.
STAND_INS: dict[tuple[str, ...], tuple[str, str]] = {
    **{("boost", name): ("memory", " ".join(_POINTERS.split())) for name in _POINTER_NAMES.split()},
    **{("boost", name): (HEADER_OF[name], f"using std::{name};") for name in _AS_IN_STD.split()},
    **{("boost", name): ("mutex", _MUTEX.format(name)) for name in ("mutex", "recursive_mutex")},
    **{(name,): ("memory", " ".join(_QT_POINTERS.split())) for name in _QT_POINTER_NAMES.split()},
    ("rclcpp", "CallbackGroupType"): ("", "enum class CallbackGroupType { MutuallyExclusive, Reentrant };"),
    ("boost", "intrusive_ptr"): ("", " ".join(_INTRUSIVE.split())),
    ("boost", "thread"): ("thread", "using std::thread;"),
    ("boost", "noncopyable"): ("", "struct noncopyable { noncopyable(); noncopyable(const noncopyable&) = delete; };"),
    **{("std", "tr1", name): (header, f"using std::{name};") for name, header in HEADER_OF.items()},
    **{("absl", name): (HEADER_OF[name], f"using std::{name};") for name in _ABSEIL_AS_IN_STD.split()},
    ("absl", "flat_hash_map"): ("map", "template <class K, class V, class...> using flat_hash_map = std::map<K, V>;"),
    ("absl", "flat_hash_set"): ("set", "template <class K, class...> using flat_hash_set = std::set<K>;"),
    **{(name,): ("", f"typedef {plain} {name};") for plain, names in _PLAIN_TYPES.items() for name in names.split()},
}

# For the text's use of the name before the parenthesis, once a header that matches the key is missing.
MACROS = {
    re.compile("boost/"): (
        "BOOST_FOREACH(variable, range) for (variable : range)",
        "BOOST_THROW_EXCEPTION(...) throw(__VA_ARGS__)",
        "BOOST_ASSERT(...) ((__VA_ARGS__) ? (void)0 : __builtin_abort())",
        "BOOST_NOEXCEPT noexcept",
        "BOOST_CONSTEXPR constexpr",
    ),
    re.compile(r"(?i)(windows|winsock2?|objbase|unknwn|tchar|afx\w+|atl\w+)\.h"): (
        *("WINAPI", "CALLBACK", "APIENTRY", "STDMETHODCALLTYPE", "TRUE 1", "FALSE 0", "S_OK 0", "MAX_PATH 260"),
        *("STDMETHOD(name) virtual int name", "STDMETHOD_(type, name) virtual type name", "STDMETHODIMP int"),
        *("FAILED(result) ((result) < 0)", "SUCCEEDED(result) ((result) >= 0)", "_T(text) text", "TEXT(text) text"),
    ),
    re.compile("g(test|mock)/"): (
        "TEST(suite, name) struct suite##_##name##_Test { void TestBody(); }; void suite##_##name##_Test::TestBody()",
        *(
            f"{macro}(suite, name) struct suite##_##name##_Test : suite {{ void TestBody(); }}; "
            "void suite##_##name##_Test::TestBody()"
            for macro in ("TEST_F", "TEST_P")
        ),
    ),
    re.compile("Q[A-Zt]"): (
        *("QT_VERSION 0x060000", "QT_VERSION_CHECK(major, minor, patch) (major << 16 | minor << 8 | patch)"),
        *("Q_OBJECT", "Q_GADGET", "Q_INVOKABLE", "Q_SLOTS", "Q_EMIT", "Q_PROPERTY(...)", "slots", "emit"),
        *("signals public", "Q_SIGNALS public", "Q_DECL_OVERRIDE override", "Q_NULLPTR nullptr"),
        *("SIGNAL(...) #__VA_ARGS__", "SLOT(...) #__VA_ARGS__", "Q_UNUSED(...) (void)(__VA_ARGS__);"),
        "foreach(variable, range) for (variable : range)",
        "Q_ASSERT(...) ((__VA_ARGS__) ? (void)0 : __builtin_abort())",
    ),
}
