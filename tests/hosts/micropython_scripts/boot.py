"""Gives the emulated board the files that PLACES finds in its flash, and runs script.py."""

import errno
import io
import sys

import machine
import uctypes
import vfs

FILES = {name: uctypes.bytearray_at(*place) for name, place in globals()["PLACES"].items()}


class File(io.IOBase):
    def __init__(self, name):
        self.name, self.at = name, 0

    def read(self, size=1 << 20):
        part = bytes(memoryview(FILES[self.name])[self.at : self.at + size])
        self.at += len(part)
        return part

    def readinto(self, buffer):
        part = self.read(len(buffer))
        buffer[: len(part)] = part
        return len(part)

    def write(self, data):
        FILES[self.name] += data

    def ioctl(self, request, argument):
        return 0

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass


class Flash:
    def mount(self, *options):
        pass

    def stat(self, path):
        if path.lstrip("/") not in FILES:
            raise OSError(errno.ENOENT)
        return (0x8000,) + (0,) * 9

    def open(self, path, mode):
        if "w" in mode:
            FILES[path.lstrip("/")] = b""
        self.stat(path)
        return File(path.lstrip("/"))


vfs.mount(Flash(), "/")
try:
    __import__("script")
except BaseException as error:
    sys.print_exception(error)
machine.reset()  # This ends QEMU.
