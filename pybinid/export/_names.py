"""Which names an export may have. A name becomes identifiers, comments and file names."""

import re

# With its longest suffix, a name stays well within the 63 characters that C99 and Arduino allow.
LONGEST = 40

KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue contract_assert decltype default delete do double dynamic_cast else enum
    explicit export extern false float for friend goto if inline int long mutable namespace new
    noexcept not not_eq nullptr operator or or_eq private protected public register
    reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast
    struct switch template this thread_local throw true try typedef typeid typename typeof
    typeof_unqual union unsigned using virtual void volatile wchar_t while xor xor_eq
"""

# The folder goes on the include path, where <name>.h would hide a header of C's or Arduino's.
HEADERS = """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign
    stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath
    threads time uchar wchar wctype
    alloca endian fcntl features malloc memory newlib pthread sched sdkconfig strings unistd
    arduino binary client eeprom hardwareserial pins_arduino print printable server spi stream udp
    usbapi wcharacter wire wstring
"""


def checked_name(name: object) -> str:
    """Return ``name`` if it is safe in all of those places."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
        problem = "use ASCII letters and digits, a letter first, with single underscores between"
    elif len(name) > LONGEST:
        problem = f"use at most {LONGEST} characters"
    elif name in KEYWORDS.split():
        problem = "that is a keyword of C or C++, so choose another"
    elif name.lower().split("_")[0] == "binid":
        problem = "the core's names and files begin with binid, so choose another"
    elif name.lower() in HEADERS.split():  # Some file systems ignore case.
        problem = f"{name}.h would hide a system header, so choose another"
    elif re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name.lower()):
        problem = f"Windows allows no file {name}.h, so choose another"
    else:
        return name
    raise ValueError(f"name is {name!r}; {problem}")
