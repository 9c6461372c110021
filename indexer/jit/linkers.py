"""Linking object files into this process.

LLVM can link anywhere, but loading it takes a sixth of a short search. The compiler's code for Linux on x86-64 needs so
little that `ElfLinker` does the job there: every reference is a whole 64-bit address, and no data is writable.
"""

import ctypes
import mmap
import os
import struct
import sys
from typing import NamedTuple, Protocol

from indexer.core.errors import OasisError
from indexer.jit import target


class Linker(Protocol):
    """Holds machine code for as long as the process lives."""

    def link(self, code: bytes) -> None:
        """Make an object file runnable. It may call the C library, and the files that were linked before it."""

    def address(self, symbol: str) -> int:
        """Where a function lies that one of the files exports."""


def new_linker() -> Linker:
    """The quickest linker for this platform."""
    return ElfLinker() if sys.platform == "linux" and os.uname().machine == "x86_64" else LlvmLinker()


class LlvmLinker:
    """Links with LLVM's execution engine."""

    def __init__(self) -> None:
        from llvmlite import binding

        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target.machine())

    def link(self, code: bytes) -> None:
        from llvmlite import binding

        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, symbol: str) -> int:
        return self._engine.get_function_address(symbol)


class ElfLinker:
    """Copies an ELF file into memory as it is, fills in the addresses that it refers to, and makes it executable."""

    def __init__(self) -> None:
        self._process = ctypes.CDLL(None, use_errno=True)
        self._exported: dict[str, int] = {}

    def link(self, code: bytes) -> None:
        # A section's place in the file is aligned as the section requires, so the copy needs no other layout.
        image = mmap.mmap(-1, len(code), flags=mmap.MAP_PRIVATE)
        image.write(code)
        base, elf = ctypes.addressof(ctypes.c_char.from_buffer(image)), ElfFile(code)
        symbols = elf.symbols()
        addresses = [self._outside(one.name) if one.offset is None else base + one.offset for one in symbols]
        for offset, symbol, addend in elf.references():
            struct.pack_into("<q", image, offset, addresses[symbol] + addend)
        if self._process.mprotect(ctypes.c_void_p(base), ctypes.c_size_t(len(code)), mmap.PROT_READ | mmap.PROT_EXEC):
            problem = os.strerror(ctypes.get_errno())
            raise OasisError(f"this system does not let compiled code run ({problem}): allow Python executable memory")
        # A thread may still be in a kernel while the interpreter is taken apart, so the memory is never given back.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(image))
        self._exported |= {one.name: at for one, at in zip(symbols, addresses, strict=True) if one.is_exported}

    def address(self, symbol: str) -> int:
        return self._exported[symbol]

    def _outside(self, name: str) -> int:
        """The address of a kernel in another file, or of a function of the C library such as `memset` or `log`."""
        if name in self._exported:
            return self._exported[name]
        return ctypes.cast(self._process[name], ctypes.c_void_p).value or 0


class Symbol(NamedTuple):
    """A name in an object file."""

    name: str
    offset: int | None
    """The symbol's place in the file, or None if another file defines it."""
    size: int
    is_function: bool
    is_exported: bool


class _Section(NamedTuple):
    """ELF's header of a section."""

    name_offset: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    linked_section: int
    patched_section: int
    alignment: int
    entry_size: int


# The layouts and numbers of the ELF specification, and of its supplement for x86-64.
_FILE_HEADER, _SECTION_HEADER = struct.Struct("<40xQ12xH"), struct.Struct("<IIQQQQIIQQ")
_SYMBOL, _RELOCATION = struct.Struct("<IBxHQQ"), struct.Struct("<QIIq")
_SHT_PROGBITS, _SHT_SYMTAB, _SHT_RELA, _SHF_WRITE = 1, 2, 4, 1
_SHN_UNDEF, _SHN_LORESERVE, _STT_FUNC, _STB_GLOBAL, _R_X86_64_64 = 0, 0xFF00, 2, 1, 1


class ElfFile:
    """A 64-bit, little-endian object file."""

    def __init__(self, code: bytes) -> None:
        start, count = _FILE_HEADER.unpack_from(code)
        headers = code[start : start + count * _SECTION_HEADER.size]
        self._code, self._sections = code, [_Section(*header) for header in _SECTION_HEADER.iter_unpack(headers)]

    def symbols(self) -> list[Symbol]:
        """In the order in which `references` numbers them."""
        table = next(section for section in self._sections if section.kind == _SHT_SYMTAB)
        names, symbols = self._content(self._sections[table.linked_section]), []
        for name_offset, kinds, section, offset, size in _SYMBOL.iter_unpack(self._content(table)):
            name = names[name_offset : names.index(0, name_offset)].decode()
            if name and section == _SHN_UNDEF:
                symbols.append(Symbol(name, None, size, is_function=False, is_exported=False))
            else:
                start = self._sections[section].offset if section < _SHN_LORESERVE else 0
                symbols.append(Symbol(name, start + offset, size, kinds & 15 == _STT_FUNC, kinds >> 4 == _STB_GLOBAL))
        return symbols

    def references(self) -> list[tuple[int, int, int]]:
        """Each place in the file that must hold a symbol's address: its offset, the symbol, and a number to add.

        Those in the tables for unwinding the stack are left out, since no exception of C++ passes through a kernel.
        """
        references = []
        for section in self._sections:
            if section.flags & _SHF_WRITE and section.size:
                raise _unexpected("writable data")
            patched = self._sections[section.patched_section] if section.kind == _SHT_RELA else None
            if patched and patched.kind == _SHT_PROGBITS:
                for offset, kind, symbol, addend in _RELOCATION.iter_unpack(self._content(section)):
                    if kind != _R_X86_64_64:
                        raise _unexpected(f"a relocation of type {kind}")
                    references.append((patched.offset + offset, symbol, addend))
        return references

    def _content(self, section: _Section) -> bytes:
        return self._code[section.offset : section.offset + section.size]


def _unexpected(what: str) -> OasisError:
    return OasisError(f"the compiled code has {what}: install the versions of numba and llvmlite that oasis asks for")
