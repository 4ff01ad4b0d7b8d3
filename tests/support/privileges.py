"""Makes file permissions bind this process, even if the tests run as root."""

import ctypes
import os

CAPABILITIES_VERSION_3 = 0x20080522


def obey_permissions():
    """Gives up every Linux capability for good, so call it in a child process."""
    if os.getuid() == 0:
        header, none = (ctypes.c_uint32 * 2)(CAPABILITIES_VERSION_3, 0), (ctypes.c_uint32 * 6)()
        if ctypes.CDLL(None, use_errno=True).capset(header, none) != 0:
            raise OSError(ctypes.get_errno(), "capset failed")


def set_writable(folder, writable):
    for path in [folder, *folder.rglob("*")]:
        mode = path.stat().st_mode
        path.chmod(mode | 0o200 if writable else mode & ~0o222)
