"""Which standard header declares a name, and since when."""

_NAMES = {
    "memory": "shared_ptr weak_ptr unique_ptr auto_ptr make_shared make_unique:14 allocate_shared allocator addressof "
    "enable_shared_from_this static_pointer_cast dynamic_pointer_cast const_pointer_cast default_delete owner_less "
    "atomic_load atomic_store atomic_exchange bad_weak_ptr reinterpret_pointer_cast:17 out_ptr:23 "
    "make_shared_for_overwrite:20 make_unique_for_overwrite:20",
    "functional": "function bind ref cref reference_wrapper mem_fn placeholders hash less greater equal_to invoke:17 "
    "bind_front:20 move_only_function:23",
    "utility": "move forward swap pair make_pair declval exchange:14 index_sequence:14 make_index_sequence:14 "
    "as_const:17 in_place:17 to_underlying:23 unreachable:23",
    "type_traits": "enable_if is_same is_base_of is_convertible decay remove_reference conditional true_type "
    "false_type integral_constant result_of enable_if_t:14 decay_t:14 conditional_t:14 remove_reference_t:14 "
    "is_same_v:17 is_base_of_v:17 void_t:17 invoke_result_t:17 remove_cvref_t:20",
    "algorithm": "find find_if remove_if sort for_each transform copy fill min max any_of all_of count_if reverse "
    "lower_bound upper_bound clamp:17",
    "string": "string wstring u16string u32string basic_string to_string getline stoi stol stod",
    "mutex": "mutex recursive_mutex timed_mutex lock_guard unique_lock once_flag call_once defer_lock adopt_lock "
    "scoped_lock:17",
    "shared_mutex": "shared_lock:14 shared_timed_mutex:14 shared_mutex:17",
    "thread": "thread this_thread jthread:20",
    "future": "future shared_future promise async launch packaged_task",
    "atomic": "atomic atomic_bool atomic_int atomic_flag memory_order_relaxed memory_order_acquire",
    "condition_variable": "condition_variable condition_variable_any",
    "vector": "vector erase_if:20",
    "map": "map multimap",
    "set": "set multiset",
    "unordered_map": "unordered_map unordered_multimap",
    "unordered_set": "unordered_set unordered_multiset",
    "queue": "queue priority_queue",
    "tuple": "tuple make_tuple tie get apply:17",
    "optional": "optional:17 nullopt:17 make_optional:17",
    "variant": "variant:17 visit:17 monostate:17 get_if:17 holds_alternative:17",
    "any": "any:17 any_cast:17",
    "iostream": "cout cerr clog cin wcout endl ostream istream ios",
    "sstream": "stringstream ostringstream istringstream wstringstream",
    "fstream": "fstream ifstream ofstream",
    "iomanip": "setw setfill setprecision",
    "iterator": "back_inserter distance advance next prev iterator_traits",
    "stdexcept": "runtime_error logic_error invalid_argument out_of_range",
    "exception": "exception exception_ptr current_exception rethrow_exception terminate",
    "system_error": "error_code system_error",
    "limits": "numeric_limits",
    "numeric": "accumulate iota",
    "random": "mt19937 mt19937_64 random_device uniform_int_distribution uniform_real_distribution",
    "typeinfo": "type_info",
    "typeindex": "type_index",
    "new": "nothrow bad_alloc",
    "concepts": "same_as:20 derived_from:20 convertible_to:20 invocable:20 integral:20",
    "coroutine": "coroutine_handle:20 suspend_always:20 suspend_never:20",
    "semaphore": "counting_semaphore:20 binary_semaphore:20",
    "cstddef": "nullptr_t byte:17",
    **{name: name for name in ("array", "bitset", "chrono", "deque", "forward_list", "initializer_list", "list")},
    **{name: name for name in ("regex", "stack")},
    **{name: f"{name}:17" for name in ("filesystem", "string_view")},
    **{name: f"{name}:20" for name in ("barrier", "format", "latch", "ranges", "source_location", "span")},
    "stop_token": "stop_token:20 stop_source:20",
    "expected": "expected:23 unexpected:23",
}
_C_NAMES = {
    "cstddef": "size_t ptrdiff_t NULL offsetof",
    "cstdint": "int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t intptr_t uintptr_t SIZE_MAX",
    "cstdlib": "malloc calloc realloc free abort exit atoi getenv rand EXIT_FAILURE EXIT_SUCCESS",
    "cstring": "memcpy memset memcmp memmove strlen strcmp strcpy strncpy strdup strerror",
    "cstdio": "FILE fopen fclose printf fprintf snprintf sprintf stderr stdout",
    "cmath": "sqrt pow floor ceil fabs sin cos",
    "climits": "INT_MAX INT_MIN UINT_MAX CHAR_BIT",
    "cstdarg": "va_list va_start va_end",
    "cassert": "assert",
    "cerrno": "errno",
    "ctime": "time_t",
}

C_HEADER_OF = {name: header for header, names in _C_NAMES.items() for name in names.split()}
_ENTRIES = [(*name.partition(":")[::2], header) for header, names in _NAMES.items() for name in names.split()]
HEADER_OF = C_HEADER_OF | {name: header for name, _, header in _ENTRIES}
SINCE = {name: int(year) for name, year, _ in _ENTRIES if year}
