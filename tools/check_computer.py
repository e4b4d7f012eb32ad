"""Says in one line, before anything is downloaded, if the pinned packages have no wheels for this Python or computer.

It must run on Pythons that are too old for harvestlib, and so uses nothing new.
"""

import platform
import sys
import sysconfig

OLDEST, NEWEST = 11, 15  # of Python 3
NEWEST_ON_AN_INTEL_MAC = 13  # numba has made no wheels for one since
OLDEST_MACOS = 15  # for CBC, without which python-mip cannot be installed


def obstacle(python: str, system: str, macos: str = "") -> str:
    """Such as ``"3.12.1"``, ``"macosx-x86_64"`` and ``"15.2"``. Empty if there is none."""
    is_intel_mac = system.startswith("macosx") and system.endswith("x86_64")
    newest = NEWEST_ON_AN_INTEL_MAC if is_intel_mac else NEWEST
    # A Python that was built for an old macOS calls every later one 10.16.
    if macos not in ("", "10.16") and int(macos.split(".")[0]) < OLDEST_MACOS:
        return f"harvestlib needs macOS {OLDEST_MACOS} or later, and this is {macos}. Update it, or use Colab or a hub."
    if system in ("win32", "win-arm64"):
        return "harvestlib needs the 64-bit (x64) Python on Windows, on an ARM computer too. Install that one."
    if not (3, OLDEST) <= tuple(map(int, python.split(".")[:2])) <= (3, newest):
        return (
            f"harvestlib needs Python 3.{OLDEST} to 3.{newest}{' on an Intel Mac' * is_intel_mac}, "
            f"and this is {python}. Install one, delete any .venv, and name it, as in: make lab PYTHON=python3.{newest}"
        )
    return ""


if __name__ == "__main__":
    macos, _, processor = platform.mac_ver()
    # python.org's Python for macOS is built for both processors, so its own name for the system names neither.
    system = f"macosx-{processor}" if macos else sysconfig.get_platform()
    sys.exit(obstacle(platform.python_version(), system, macos) or None)
