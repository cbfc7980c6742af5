"""``make`` runs this before installing, to say at once if a dependency has no wheel here.

It runs by itself, on whatever Python is at hand. docs/reference/installing.md has the same list.
"""

import platform
import sys
import sysconfig


def obstacle(python: "tuple[int, ...]", system: str, release: "tuple[int, ...]") -> str:
    """Why the pinned versions cannot be installed without a compiler, or nothing if they can.

    ``system`` is such as "win-arm64", "macos-x86_64" or "linux-x86_64", and ``release`` is the
    version of macOS or of glibc.
    """
    newest = 13 if system == "macos-x86_64" else 14
    if not (3, 11) <= python[:2] <= (3, newest):
        return (
            f"On this computer varsel needs Python 3.11 to 3.{newest}, and this is "
            f"{python[0]}.{python[1]}. Install one, and name it: make PYTHON=python3.13"
        )
    if system == "win-arm64":
        return "cvxpy has no wheels for Windows on ARM. Use the x64 Python, which runs there too."
    if system.startswith("macos") and release < (12,):
        return "varsel needs macOS 12 or later."
    if system.startswith("linux") and release < (2, 28):
        return "varsel needs a Linux with glibc 2.28 or later, which Alpine lacks. Use Docker."
    if system.rpartition("-")[2] not in ("x86_64", "amd64", "arm64", "aarch64"):
        return f"varsel needs a 64-bit Intel, AMD or ARM Python, and this one is for {system}."
    return ""


def _this_computer() -> "tuple[str, tuple[int, ...]]":
    if sys.platform == "darwin":  # its Python may be built for both processors
        system = f"macos-{platform.machine()}"
        release = platform.mac_ver()[0]
        if release.startswith("10.16"):  # what any later macOS tells a Python built before it
            release = "12"
    else:
        system = sysconfig.get_platform()
        library, release = platform.libc_ver()
        release = release if library == "glibc" else ""
    return system, tuple(int(part) for part in release.split(".") if part.isdigit())


if __name__ == "__main__":
    sys.exit(obstacle(tuple(sys.version_info[:2]), *_this_computer()) or None)
