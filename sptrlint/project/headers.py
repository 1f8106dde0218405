"""The names of the headers that come with a compiler or an operating system."""

_CPP = """
algorithm any array atomic barrier bit bitset charconv chrono codecvt compare complex concepts condition_variable
coroutine deque exception execution expected filesystem format forward_list fstream functional future generator
initializer_list iomanip ios iosfwd iostream istream iterator latch limits list locale map memory memory_resource mutex
new numbers numeric optional ostream print queue random ranges ratio regex scoped_allocator semaphore set shared_mutex
source_location span sstream stack stdexcept stop_token streambuf string string_view syncstream system_error thread
tuple type_traits typeindex typeinfo unordered_map unordered_set utility valarray variant vector version
"""
_C = """
assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg stdatomic stdbool
stddef stdint stdio stdlib string tgmath time uchar wchar wctype
"""
_SYSTEM = """
alloca byteswap cxxabi dirent dlfcn endian err error execinfo fcntl features fnmatch getopt glob grp iconv ifaddrs
immintrin langinfo libgen libintl link malloc memory netdb poll pthread pwd regex sched search semaphore spawn strings
syscall syslog termios ucontext unistd utime wait
"""
_WINDOWS = "conio crtdbg direct intrin io process tchar windows winsock winsock2 ws2tcpip"
_SYSTEM_FOLDERS = ("sys/", "bits/", "linux/", "asm/", "arpa/", "netinet/", "mach/", "tr1/", "experimental/", "gnu/")

STANDARD_HEADERS = frozenset((*_CPP.split(), *(f"c{name}" for name in _C.split())))
PLATFORM_HEADERS = frozenset(f"{name}.h" for name in f"{_C} {_SYSTEM} {_WINDOWS}".split())


def is_system_header(spelling: str) -> bool:
    return spelling in STANDARD_HEADERS or spelling in PLATFORM_HEADERS or spelling.startswith(_SYSTEM_FOLDERS)
